"""The `bench` command. Its arguments load no numerical library, so that help is instant."""
