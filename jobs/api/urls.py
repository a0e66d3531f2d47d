from jobs.api.views import JobRunViewSet
from libraries.api.base import routes

urlpatterns = routes(job_runs=JobRunViewSet)
