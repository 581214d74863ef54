import pytest

from sparcs._model.laws.registry import LAWS
from tests.laws.toy import Toy


@pytest.fixture
def with_toy():
    LAWS.append(Toy)
    yield
    LAWS.remove(Toy)
