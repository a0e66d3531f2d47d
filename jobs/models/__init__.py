from jobs.models.mail import Mail
from jobs.models.runs import OPTION_NAMES, Chunk, JobRun, Outcome, RunLine, Schedule

__all__ = ["OPTION_NAMES", "Chunk", "JobRun", "Mail", "Outcome", "RunLine", "Schedule"]
