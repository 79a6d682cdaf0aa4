import pytest
from streamlit.testing.v1 import AppTest

import nmfviz
from nmfviz._paths import APP_ROOT


@pytest.mark.parametrize("error", [KeyError("secret"), nmfviz.InputError("Use *less*.")])
def test_errors_reach_the_page_as_plain_messages(monkeypatch, caplog, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("nmfviz.ui.components.live.scene.of_data", fail)
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
    unexpected = isinstance(error, KeyError)
    assert not app.exception
    assert ("went wrong" if unexpected else r"Use \*less\*") in app.error[0].value
    assert ("secret" in caplog.text) == unexpected
