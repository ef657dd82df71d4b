"""The stages wired together: what each command does, without its printing."""
