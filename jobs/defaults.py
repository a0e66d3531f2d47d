from jobs.models import Schedule
from jobs.registry import JOBS

GROUP_PERMISSIONS = {
    "desk": ["jobs.view_mail", "jobs.change_mail"],
    "supervisor": [
        "jobs.view_jobrun",
        "jobs.add_jobrun",
        *(f"jobs.{verb}_schedule" for verb in ("view", "add", "change", "delete")),
    ],
    "auditor": ["jobs.view_jobrun", "jobs.view_schedule"],
}


def install() -> None:
    scheduled = set(Schedule.objects.values_list("job", flat=True))
    Schedule.objects.bulk_create(
        Schedule(job=name, time=job.usual_time, enabled=job.on_from_the_start)
        for name, job in JOBS.items()
        if job.usual_time and name not in scheduled
    )
