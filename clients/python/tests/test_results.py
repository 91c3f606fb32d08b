"""Results as arrays, which NumPy's and SciPy's own readers must agree with the JSON on."""

import numpy as np
import pytest
import scipy.io

import scatterd

BOX = {"shape": "box", "size_m": [0.5, 0.3, 0.2]}
BALL = {"shape": "sphere", "radius_m": 0.5}


@pytest.fixture(scope="module")
def grid(client):
    return client.solve(BOX, [3e8, 2e8, 2.5e8], theta_deg=[40, 70], phi_deg=np.arange(0, 100, 20), rotate_deg=[10, 20, 0])


@pytest.mark.parametrize("query", [{}, {"basis": "circular"}, {"transmit": "H", "frequency_hz": 2e8}])
def test_every_format_has_the_values_of_the_json(grid, tmp_path, query):
    data = grid.rcs(**query)
    for series in grid.read("rcs", **query)["series"]:
        own = data.sel({name: series[name] for name in ("frequency_hz", "transmit", "receive")})
        assert own.amplitude.values.ravel().tolist() == list(map(complex, series["amplitude_re"], series["amplitude_im"]))
        np.testing.assert_allclose(own.rcs_db.values.ravel(), series["rcs_db"], atol=1e-9)
    grid.save(tmp_path / "rcs.mat", **query)
    mat = scipy.io.loadmat(tmp_path / "rcs.mat")
    for name in ("amplitude", "rcs"):
        np.testing.assert_array_equal(mat[name], data[name])
    for name in ("frequency_hz", "theta_deg", "phi_deg"):
        np.testing.assert_array_equal(mat[name][0], data[name])
    assert [cell[0] for cell in mat["transmit"][0]] == data.transmit.values.tolist()


def test_a_mat_file_of_many_blocks_is_in_order_and_keeps_its_warnings(client, tmp_path):
    angles = {"theta_deg": np.linspace(0, 90, 181), "phi_deg": np.arange(0, 360, 0.9), "incidence_deg": (30, 10)}
    job = client.solve(BOX, 2e8, ground="pec", **angles)
    job.save(tmp_path / "map.mat")
    mat, data = scipy.io.loadmat(tmp_path / "map.mat"), job.rcs()
    np.testing.assert_array_equal(mat["amplitude"], data.amplitude)
    assert mat["warnings"][0, 0][0] == data.attrs["warnings"] and data.attrs["warnings"].startswith("cut_at_ground: ")


def test_a_2d_body_has_no_cross_polar_echo(client):
    data = client.solve({"shape": "circle", "radius_m": 0.5}, "300 MHz", phi_deg=0).rcs().squeeze()
    assert data.rcs.attrs["units"] == "m" and data.rcs.values[0, 1] == 0 < data.rcs.values[1, 1]


def test_materials_take_complex_numbers_and_rays_find_the_optical_level(client):
    lossy = {"*": {"type": "dielectric", "permittivity": np.complex128(3 - 1j)}}
    job = client.solve(BALL, 1e8, theta_deg=90, phi_deg=0, materials=lossy)
    assert job.record["summary"]["checks"]["absorbed_share"] > 0.3
    with pytest.warns(scatterd.JobWarning, match="^asymptotic") as caught:
        job = client.solve(BALL, "10 GHz", elevation_deg=0, azimuth_deg=0, engine="rays", polarizations="V")
    assert caught[0].filename == __file__ and caught[0].message.code == "asymptotic"
    assert job.rcs().rcs.sel(receive="V").item() == pytest.approx(np.pi / 4, rel=0.1)


def test_a_band_gives_profiles_an_image_and_statistics(client):
    small = {"shape": "sphere", "radius_m": 0.03}
    job = client.solve(
        small, np.linspace(1.4e9, 1.8e9, 21), theta_deg=90, phi_deg=range(-8, 9), frequency_sampling="adaptive"
    )
    data, level = job.rcs(), 10 * np.log10(3.55 * np.pi * 0.03**2)
    assert (~data.interpolated).sum() == job.record["summary"]["frequencies_solved"] < 21
    profile, image = job.range_profile().sel(transmit="H", receive="H", phi_deg=3).squeeze(), job.image(window="none")
    assert abs(profile.idxmax()) < 0.1 and abs(image.max("y_m").idxmax()) < 0.1
    assert [profile.max(), image.max()] == pytest.approx([level, level], abs=0.3)
    means = job.statistics(sector_deg=8).mean_db.sel(transmit="V", receive="V", start_deg=0).squeeze()
    np.testing.assert_allclose(means, 10 * np.log10(data.rcs[:, 0, 0, 0, 8:].mean("phi_deg")))
    assert len(scatterd.plot(profile).lines) == 1 and scatterd.plot(image).get_xlabel() == "x (m)"
    with pytest.raises(ValueError, match="34 curves"):
        scatterd.plot(job)


def test_a_near_field_vanishes_in_metal(client):
    job = client.solve(BALL, 3e8, incidence_deg=(0, 0), theta_deg=0, phi_deg=0, near_field={"z_m": [0, 30], "x_m": [0, 0.1]})
    size = np.linalg.norm(job.near_field().total.sel(frequency_hz=3e8, transmit="H"), axis=-1)
    np.testing.assert_allclose(size, [0, 0, 1, 1], atol=0.02)


def test_a_cut_is_plotted_along_its_longest_axis(grid):
    ax = scatterd.plot(grid.rcs().isel(frequency_hz=0))
    assert ax.get_xlabel() == "φ (°)" and [line.get_label() for line in ax.lines][:2] == [
        "VV, theta_deg 40",
        "VV, theta_deg 70",
    ]
