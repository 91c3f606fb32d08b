//! Taking in a mesh file.

use tokio::runtime::Handle;

use super::gate::Permit;
use super::{Service, Upload, cost};
use crate::error::{Error, Refusal, Result};
use crate::store::{self, Kind, Owner};
use crate::wire::mesh::{self, Mesh, ReadLimits, Unit};
use crate::wire::parse;
use crate::wire::request::check_name;
use crate::wire::{now, timestamp};

impl Service {
    pub async fn add_mesh(
        &self,
        owner: Owner,
        name: Option<String>,
        unit: Option<Unit>,
        upload: Upload,
    ) -> Result<Mesh> {
        check_name(name.as_deref())?;
        let limits = self.read_limits();
        let store = self.store.clone();
        let (upload, cost) = upload.weigh(&self.gate).await?;
        let permit = self.gate.admit(cost).await?;
        // Storing is part of the work: it holds the file in memory, and must not stop half way.
        permit
            .run(move |client| {
                let file = upload.into_bytes()?;
                client.check()?;
                let read = mesh::read(&file, unit, limits, &|| client.check().is_ok());
                client.check()?;
                let (facts, body) =
                    read.map_err(|error| name_the_slip(name_limits(error), &file))?;
                let mesh = Mesh {
                    id: store::new_id(),
                    name,
                    created_at: timestamp(now()),
                    unit: Unit::of(facts.metres_per_unit),
                    file_bytes: file.len() as u64,
                    facts,
                };
                Handle::current().block_on(store.add_mesh(&owner, &mesh, &file, &body))?;
                Ok(mesh)
            })
            .await
    }

    pub(super) fn read_limits(&self) -> ReadLimits {
        let mut limits = ReadLimits::default();
        limits.file.unpacked_bytes = self.limits.max_upload_size.as_u64();
        limits.file.triangles = self.limits.max_triangles;
        limits.cad.time = self.limits.max_cad_time;
        limits.cad.memory_bytes = self.limits.max_cad_memory.as_u64();
        limits
    }

    /// The mesh that a request's `geometry.mesh` names.
    pub(super) async fn uploaded(&self, owner: &Owner, id: &str) -> Result<Mesh> {
        let id = store::parse_id(id).ok_or_else(unknown_mesh)?;
        self.store.mesh(owner, &id).await?.ok_or_else(unknown_mesh)
    }

    /// Runs work on a mesh's stored body, which takes no memory until the work's turn has come.
    pub(super) async fn compute_on<T: Send + 'static>(
        &self,
        mesh: &Mesh,
        work: impl FnOnce(&[u8]) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (body, permit) = self.admit_body(mesh).await?;
        permit.run(move |_| work(&body)).await
    }

    /// A mesh's stored body, and the permit to work on it.
    pub(super) async fn admit_body(&self, mesh: &Mesh) -> Result<(Vec<u8>, Permit)> {
        let elements = mesh.facts.unknowns.max(mesh.facts.vertices);
        let permit = self.gate.admit(cost::of_mesh(elements)).await?;
        let entry = self
            .store
            .entries(&mesh.id, &[Kind::Body], 0..1)
            .await?
            .pop();
        let body = self.store.whole(&mesh.id, entry.ok_or_else(unknown_mesh)?);
        Ok((body.await?.ok_or_else(unknown_mesh)?, permit))
    }
}

fn unknown_mesh() -> Error {
    let complaint = "is not the id of one of your meshes; upload the file to /v1/meshes first";
    Refusal::invalid("geometry.mesh", complaint).into()
}

/// Adds the likely cause to the refusal of what curl has made of a file.
fn name_the_slip(mut error: Error, file: &[u8]) -> Error {
    /// A file of this size has a line break or a zero byte, whether it is text or binary.
    const LEAST_BYTES: usize = 40;
    if let Error::Refused(refusal) = &mut error
        && !["too_large", mesh::UNIT_REQUIRED].contains(&refusal.code)
    {
        let start = parse::start_of(file);
        if parse::is_a_file_name(file) {
            refusal.detail += &format!(
                " The body is {start:?}, which looks like the name of a file: send it with --data-binary @FILE."
            );
        } else if file.len() > LEAST_BYTES
            && !file.contains(&b'\n')
            && !file.contains(&b'\r')
            && !file.contains(&0)
        {
            refusal.detail += &format!(
                " It starts with {start:?} and has no line breaks, which curl -d removes: send it with --data-binary @FILE."
            );
        }
    }
    error
}

fn name_limits(mut error: Error) -> Error {
    if let Error::Refused(refusal) = &mut error
        && refusal.code == "too_large"
    {
        refusal.detail += " The limits are --max-upload-size and --max-triangles, and for STEP and IGES --max-cad-time and --max-cad-memory.";
    }
    error
}
