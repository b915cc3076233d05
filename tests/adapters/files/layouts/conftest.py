import pytest

from adapters.files.errors import InputError
from adapters.files.layouts.reading import read_layout
from tests.support.layout_files import saved


@pytest.fixture
def read(tmp_path):
    return lambda content: read_layout(saved(tmp_path, content))


@pytest.fixture
def refusal(read):
    def message(content):
        with pytest.raises(InputError) as error:
            read(content)
        return str(error.value)

    return message
