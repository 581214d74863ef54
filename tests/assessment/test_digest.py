import numpy as np
import pytest
from scipy import special

import sparcs
from sparcs._analyses.estimation.estimates import provenance
from tests.support.cases import EXAMPLES


@pytest.mark.parametrize("name", ["betainc", "betaincinv"])
def test_scipys_last_bits_do_not_change_a_digest(name, monkeypatch):
    model = sparcs.load(EXAMPLES / "gear.yaml")
    ours, function = sparcs.assess(model, trials=3000), getattr(special, name)

    monkeypatch.setattr(special, name, lambda *given: function(*given) * (1 - 2 * np.spacing(1)))
    theirs = sparcs.assess(model, trials=3000)

    assert theirs.to_dict() != ours.to_dict()
    assert theirs.provenance.digest == ours.provenance.digest


@pytest.mark.parametrize("number", [0.987654321, 1.23456789e-200])
def test_the_tenth_digit_of_any_number_does(number):
    digests = {
        provenance("generator", "model", {"rows": [{"bound": number * factor}]})["digest"]
        for factor in (1, 1 + 1e-9)
    }

    assert len(digests) == 2
