from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class WebConfig(AppConfig):
    name = "web"
    default = True


class StaffSiteConfig(admin_apps.AdminConfig):
    default = False
    default_site = "web.site.StaffSite"
