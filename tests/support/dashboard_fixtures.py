"""Uses the dashboard's forms without a browser."""

import html
import re


def hidden_fields(page):
    found = re.findall(r'type="hidden" name="(csrf|nonce)" value="([^"]*)"', page.text)
    return dict(found)


def post_form(api, action, files=None, *, page="/new", **fields):
    """Post with the tokens of a fresh page, and return the page that a browser ends on."""
    data = hidden_fields(api.get(page)) | fields
    return api.post(action, data=data, files=files, follow_redirects=True)


def sign_in(api, key, **fields):
    return post_form(api, "/sign-in", page="/sign-in", key=key, **fields)


def words_of(page):
    """Return what a page says, without its markup."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.text)).split())
