//! Completes the description that the routes give: the unions of shapes and of methods, and what
//! all routes share.

use scatterd_scattering::Role;
use serde_json::{Map, Value, json};
use utoipa::{OpenApi, PartialSchema};

use super::problem::{self, Problem};
use super::token;
use crate::wire::geometry::{Placement, Shape, Upload};
use crate::wire::mesh::Unit;
use crate::wire::observation::Component;
use crate::wire::views::Window;
use crate::wire::{choice, methods};

/// The replies that a route lists by their status alone.
const REPLIES: [(&str, &str); 12] = [
    ("304", "The result is the one that If-None-Match names"),
    ("400", "The body cannot be read"),
    ("401", "The server has API keys, and none of them was sent"),
    ("403", "The request comes from a foreign web page"),
    ("404", "You have nothing with this id"),
    ("408", "The body came too slowly"),
    ("409", "The job or the mesh is not in a state for this"),
    ("413", "The body is larger than the limit"),
    ("415", "The body is not declared as JSON"),
    ("422", "The request or the mesh cannot be used"),
    ("429", "Too many jobs are queued; see Retry-After"),
    (
        "503",
        "The database is locked, full or out of reach; see Retry-After",
    ),
];

#[derive(OpenApi)]
#[openapi(
    info(
        title = "scatterd",
        description = "Predicts the radar cross section of metal, coated and dielectric bodies. Upload a mesh or \
        name a shape, queue a job, wait for it, and read its results. Units are SI, and time goes as exp(+jωt)."
    ),
    components(schemas(Problem, Unit, Component, Window))
)]
struct Frame;

pub fn describe(routes: utoipa::openapi::OpenApi) -> Value {
    let mut document = json!(Frame::openapi().merge_from(routes));
    let components = &mut document["components"];
    components["securitySchemes"] = json!({
        "api_key": {"type": "http", "scheme": "bearer"},
        "link": {"type": "apiKey", "in": "query", "name": token::PARAMETER,
            "description": "Reads one job for a while. POST /v1/jobs/{id}/links gives it."},
    });
    add_geometries(&mut components["schemas"]);
    add_choices(&mut components["schemas"]);
    for (path, item) in entries(&mut document["paths"]) {
        entries(item).for_each(|(method, operation)| complete(method, path, operation));
    }
    let file = json!({"type": "string", "format": "binary"});
    document["paths"]["/v1/meshes"]["post"]["requestBody"] = json!({"required": true, "content": {
        "application/octet-stream": {"schema": file},
        "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": {"file": file}}},
    }});
    add_examples(&mut document);
    document
}

/// `examples.json` has named requests for the routes that take a job, and a real reply of each kind.
fn add_examples(document: &mut Value) {
    let mut examples: Value =
        serde_json::from_str(include_str!("examples.json")).expect("examples.json is JSON");
    for path in ["/v1/jobs", "/v1/estimates"] {
        let body = &mut document["paths"][path]["post"]["requestBody"];
        body["content"]["application/json"]["examples"] = examples["requests"].clone();
    }
    for (name, example) in entries(&mut examples["schemas"]) {
        document["components"]["schemas"][name]["examples"] = json!([example]);
    }
}

fn complete(method: &str, path: &str, operation: &mut Value) {
    let mut shared = Vec::new();
    if path.starts_with("/v1") {
        operation["security"] = json!([{}, {"api_key": []}]);
        shared.extend(["401", "403", "503"]);
    }
    if method == "get" && path.starts_with("/v1/jobs/{id}") {
        operation["security"] = json!([{}, {"api_key": []}, {"link": []}]);
    }
    if path.contains("{id}") {
        let id = json!({"name": "id", "in": "path", "required": true, "schema": {"type": "string", "format": "uuid"}});
        let others = operation["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|other| other["name"] != "id")
            .cloned();
        operation["parameters"] = std::iter::once(id).chain(others).collect();
        shared.push("404");
    }
    let replies = &mut operation["responses"];
    for (status, description) in REPLIES {
        if replies.get(status).is_some() || shared.contains(&status) {
            replies[status] = json!({"description": description});
            if status >= "400" {
                replies[status]["content"] =
                    json!({problem::MEDIA_TYPE: {"schema": reference("Problem")}});
            }
        }
    }
    replies.sort_all_objects();
    if let Some(content) = replies.pointer_mut("/200/content") {
        let arrays = entries(content).filter(|own| own.0.starts_with("application/x-"));
        arrays.for_each(|own| own.1["schema"]["format"] = "binary".into());
    }
    if let Some(file) = replies.pointer_mut("/200/content/application~1octet-stream") {
        file["schema"] = json!({"type": "string", "format": "binary"});
        // A generated client expects the first type, so the default must come first.
        if let Some(content) = replies["200"]["content"].as_object_mut()
            && let Some(json) = content.shift_remove("application/json")
        {
            content.insert("application/json".to_owned(), json);
        }
    }
}

fn add_geometries(schemas: &mut Value) {
    let mut members = vec![("MeshGeometry".to_owned(), json!(Upload::schema()))];
    let mut shapes = json!(Shape::schema());
    for variant in shapes["oneOf"].as_array_mut().into_iter().flatten() {
        let description = variant["description"].take();
        for (name, fields) in entries(&mut variant["properties"]) {
            let required = fields["required"].as_array().into_iter().flatten().cloned();
            let mut member = json!({
                "type": "object",
                "description": description,
                "required": Value::from_iter(std::iter::once("shape".into()).chain(required)),
                "properties": {"shape": {"type": "string", "enum": [name]}},
            });
            add_properties(&mut member, fields);
            members.push((format!("{}Geometry", pascal_case(name)), member));
        }
    }
    for (_, member) in &mut members {
        add_properties(member, &mut json!(Placement::schema()));
        member["additionalProperties"] = false.into();
    }
    let union = add_union(schemas, "Geometry", members);
    schemas["PreviewRequest"]["properties"]["geometry"] = union.clone();
    schemas["JobRequest"]["properties"]["geometry"] = union;
}

fn add_choices(schemas: &mut Value) {
    for role in [Role::Formulation, Role::Operator, Role::Solver] {
        let (field, _) = choice::keys(role);
        let members = scatterd_scattering::methods()
            .iter()
            .filter(|method| method.role == role);
        let members = members.map(|method| {
            (
                pascal_case(&format!("{}_{field}", method.name)),
                methods::choice_schema(method),
            )
        });
        let union = add_union(schemas, &pascal_case(field), members.collect());
        schemas["JobRequest"]["properties"][field] = json!({"oneOf": [{"type": "null"}, union]});
        schemas["Plan"]["properties"][field] = union;
    }
}

/// Adds a union and its members under their names, and gives a reference to it.
fn add_union(schemas: &mut Value, name: &str, members: Vec<(String, Value)>) -> Value {
    schemas[name] =
        json!({"oneOf": Value::from_iter(members.iter().map(|(name, _)| reference(name)))});
    for (name, member) in members {
        schemas[name] = member;
    }
    reference(name)
}

fn add_properties(schema: &mut Value, source: &mut Value) {
    for (name, property) in entries(&mut source["properties"]) {
        schema["properties"][name] = property.take();
    }
}

fn entries(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flat_map(Map::iter_mut)
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn pascal_case(snake_case: &str) -> String {
    let capitalised = |word: &str| {
        word.chars()
            .take(1)
            .flat_map(char::to_uppercase)
            .chain(word.chars().skip(1))
            .collect::<String>()
    };
    snake_case.split('_').map(capitalised).collect()
}
