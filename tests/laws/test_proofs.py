"""A quick share of the random studies. `python experiments/soundness.py` tries 5,000."""

from collections import Counter

import pytest

from tests.laws import proofs


@pytest.mark.parametrize("family", range(6))
def test_proofs_of_random_studies_agree_with_enumeration(family):
    counts = sum((proofs.checked(number, family) for number in range(6)), Counter())
    assert counts["studies"] >= 4
    assert counts["bounded"] > 10
