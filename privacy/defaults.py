GROUP_PERMISSIONS = {
    "supervisor": ["privacy.view_retention"],
    "auditor": ["privacy.view_retention"],
}
