import re
from urllib.parse import urljoin

from ecgweb.common import assets


def cache_control(client, url):
    response = client.get(url)
    assert (response.status_code, bool(response.getvalue())) == (200, True)
    return response["Cache-Control"]


def test_a_pages_files_and_their_imports_are_cached_under_the_version(owner, client, settings):
    addresses = re.findall(r'"(/static/[^"]+)"', owner.pages.get("/accounts/tokens").text)
    module = next(url for url in addresses if url.endswith("forms.js"))
    imports = re.findall(r'from "(.+)"', client.get(module).getvalue().decode())
    assert imports
    for url in [*addresses, *(urljoin(module, one) for one in imports)]:
        assert "immutable" in cache_control(client, url)
    for elsewhere in ("/static/", f"/static/{'0' * assets.DIGITS}/"):
        assert cache_control(client, f"{elsewhere}common/forms.js") == "no-cache"
    assert client.get(f"{settings.STATIC_URL}common/absent.js").status_code == 404


def test_no_file_names_another_without_the_version(settings):
    folders = [*settings.STATICFILES_DIRS, *settings.TEMPLATES[0]["DIRS"]]
    files = [path for folder in folders for path in folder.rglob("*") if path.is_file()]
    assert [path for path in files if re.search(rb"[\"'`(]/static/", path.read_bytes())] == []


def test_any_change_gives_another_version(tmp_path):
    versions = [assets.version(tmp_path)]
    for text in ("a", "b", "a"):
        (tmp_path / "a.js").write_text(text)
        versions.append(assets.version(tmp_path))
    assert (len(set(versions)), versions[1]) == (3, versions[3])


def test_a_browser_that_has_plotly_may_go_on_keeping_it(client, django_user_model):
    client.force_login(django_user_model.objects.create_user("reader"))
    first = client.get("/vendor/plotly.js")
    again = client.get("/vendor/plotly.js", headers={"If-None-Match": first["ETag"]})
    assert (first.status_code, again.status_code) == (200, 304)
    assert first["Cache-Control"] == again["Cache-Control"] == "private, no-cache"
