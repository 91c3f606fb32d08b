// A drone of 0.6 m, in millimetres, whose parts pass through each other as they do in an assembly.
// `gmsh drone.geo -parse_and_exit` writes drone.step.
SetFactory("OpenCASCADE");
Cylinder(1) = {-300, 0, 0, 550, 0, 0, 40};
Sphere(2) = {250, 0, 0, 45};
Box(3) = {-20, -300, 5, 110, 600, 12};
Box(4) = {-290, -5, 0, 70, 10, 130};
Save "drone.step";
