"""Where recordings come from: a folder, an archive, a download, or a file of the user."""
