"""Fitted models as plain arrays. Each form evaluates with numpy alone and is what files and exports hold."""

from earthpress.models.forms.base import Form
from earthpress.models.forms.deep import DenseNetwork, LstmNetwork
from earthpress.models.forms.kernel import KernelForm
from earthpress.models.forms.linear import LinearForm
from earthpress.models.forms.network import TanhNetwork
from earthpress.models.forms.trees import TreeEnsemble

FORMS: dict[str, type[Form]] = {
    form.kind: form for form in (TanhNetwork, TreeEnsemble, LinearForm, KernelForm, DenseNetwork, LstmNetwork)
}

__all__ = [
    "FORMS",
    "DenseNetwork",
    "Form",
    "KernelForm",
    "LinearForm",
    "LstmNetwork",
    "TanhNetwork",
    "TreeEnsemble",
]
