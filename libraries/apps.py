from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class LibrariesConfig(AppConfig):
    name = "libraries"
    verbose_name = "Libraries and staff"
    default = True


class StaffSiteConfig(admin_apps.AdminConfig):
    default = False
    default_site = "libraries.site.StaffSite"
