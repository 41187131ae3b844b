"""The configuration: one TOML file, with `OPSWIND_*` variables on top."""
