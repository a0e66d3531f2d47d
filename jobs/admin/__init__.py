from jobs.admin import mail, runs, schedules  # noqa: F401
