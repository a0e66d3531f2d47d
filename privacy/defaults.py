from privacy.renumbering import part_reused_ids

GROUP_PERMISSIONS = {
    "supervisor": ["privacy.view_retention"],
    "auditor": ["privacy.view_retention"],
}


def install() -> None:
    part_reused_ids()
