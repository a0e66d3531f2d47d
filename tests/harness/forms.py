"""Reads a page's form as a browser would send it."""

from html.parser import HTMLParser


class _Fields(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._select, self._textarea = {}, None, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = None if "disabled" in given else given.get("name")
        if tag == "input" and name and given.get("type") != "submit":
            if given.get("type") != "checkbox" or "checked" in given:
                self.values[name] = given.get("value", "on" if given.get("type") == "checkbox" else "")
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.values):
            self.values[self._select] = given.get("value", "")
        elif tag == "textarea":
            self._textarea, self.values[name] = name, ""

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] += data

    def handle_endtag(self, tag):
        self._textarea = None


def form_on(client, path):
    parser = _Fields()
    parser.feed(client.get(path).text)
    return {name: value for name, value in parser.values.items() if "__prefix__" not in name}


def submit(client, path, **changes):
    """Sends the page's form with these changes. In a name, `__` stands for a hyphen."""
    return client.post(
        path, form_on(client, path) | {name.replace("__", "-"): value for name, value in changes.items()}
    )
