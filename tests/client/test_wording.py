import pytest

import sparcs
from sparcs._report.service_words import preview_text


@pytest.mark.parametrize(
    ("risk", "side", "stated"),
    [
        (0.25, "reliability", "reliability is at least 0.75"),
        (0.25, "unreliability", "unreliability is at most 0.25"),
    ],
)
def test_the_bound_so_far_is_on_the_side_that_the_result_leads_with(risk, side, stated):
    document = {"system": "a", "components": {"a": {"unreliability": risk}}}
    model = sparcs.Model(document | {"requirement": {side: 0.5, "confidence": 0.9}})
    preview = sparcs.assess(model, trials=10).to_dict()
    assert preview_text(preview) == f"{stated}, with 90% probability"
