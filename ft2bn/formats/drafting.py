"""The builder as readers use it."""

from ft2bn.model.assembly import Draft
from ft2bn.model.builder import Builder


class DraftBuilder(Builder):
    """Readers also set the model's header, look up what other files defined, and add faults of their own."""

    @property
    def draft(self) -> Draft:
        return self._draft
