import json
from collections import defaultdict
from itertools import chain

import django

from . import api, operating, python_names, routes, storage

settings = list(operating.settings_read_by(django.setup))
inventory = defaultdict(list)
for subject, facts in chain(
    settings,
    operating.commands(),
    operating.tasks(),
    operating.jobs(),
    routes.routes(),
    api.operations(),
    storage.models(),
    storage.tables(),
    storage.migrations(),
    python_names.public_names(),
):
    inventory[subject] += facts
print(json.dumps(inventory))
