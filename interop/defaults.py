GROUP_PERMISSIONS = {
    "supervisor": ["interop.view_upload", "interop.add_upload", "interop.view_terminal"],
}
