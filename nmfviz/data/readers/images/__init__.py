"""Picture files, stacks and animations."""
