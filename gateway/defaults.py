GROUP_PERMISSIONS = {
    "supervisor": ["gateway.view_gatewayevent", "gateway.view_consumer", "gateway.change_consumer"],
    "auditor": ["gateway.view_gatewayevent", "gateway.view_consumer"],
}
