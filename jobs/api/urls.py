from jobs.api.views import JobRunViewSet
from web.api.base import routes

urlpatterns = routes(job_runs=JobRunViewSet)
