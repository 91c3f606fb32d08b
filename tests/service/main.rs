//! The service, driven over HTTP. Each test has a process and a database of its own: a SQLite
//! file, or a database on the PostgreSQL server that `SCATTERD_TEST_POSTGRES` names.

mod app;
mod database;
mod fixtures;
mod proxy;

mod access;
mod cad;
mod callbacks;
mod command_line;
mod compatibility;
mod conditions;
mod connecting;
mod contours;
mod description;
mod durability;
mod events;
mod examples;
mod exports;
mod full_disk;
mod jobs;
mod limits;
mod materials;
mod meshes;
mod migrations;
mod operations;
mod outages;
mod papers;
mod rays;
mod results;
mod scenes;
mod sharing;
mod soak;
mod spellings;
mod streams;
mod tasks;
mod upgrades;
