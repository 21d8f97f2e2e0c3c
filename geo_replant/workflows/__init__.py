"""The public functions: one for each command, each returning a result that can write itself."""
