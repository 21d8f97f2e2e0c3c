"""The model that was fitted, in the notation of lme4."""

import re

from geo_replant.models.design import factorial_of, term_name
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.trial.scale import Link
from geo_replant.trial.trial import Trial


def formula_of(trial: Trial, spec: ModelSpec, fit: Fit) -> str:
    """With the user's column names, and without the terms that could not be estimated.

    lme4 has no term for a field effect. It is written as the model's name, such as ``kernel(x, y)``.
    """

    def written(term: str) -> str:
        is_column = term.casefold() in (str(name).casefold() for name in trial.plots.columns)
        return ":".join(map(_in_r, [term] if is_column else term.split(":")))

    dropped = {note.values["column"] for note in fit.notes if note.code == "term_dropped"}
    fitted = {term.name for term in fit.posterior.design.terms} - dropped
    lines = trial.geometry.line_columns if trial.geometry else {}
    batch, treatments = written(spec.batch_term), " * ".join(map(written, spec.treatments))
    fixed = [written(spec.group_term)] if spec.group_term and "group" in fitted else []
    if spec.group_term in spec.fixed:  # the checks have a group of their own, and so tell the two apart
        fixed = [f"group({name})" for name in fixed]
    random = [written(name) for name in spec.random if term_name(name) in fitted]
    random += [written(lines.get(axis, axis)) for axis in spec.lines if axis in fitted]
    if spec.is_replicated and fit.within_batches:
        fixed.append(batch)
    elif spec.is_replicated:
        fixed += ["is_check", f"is_check:{batch}"][: len(spec.checks)]
        random.insert(0, batch)
    if factorial := factorial_of(spec):
        crossed = f"({treatments})" if len(spec.treatments) > 1 else treatments
        fixed += [treatments, f"{batch}:{crossed}"] if spec.is_replicated and factorial.interacts else [treatments]
    fixed += [written(name) for name in (*spec.fixed, *spec.covariates) if name in fitted]
    field = [] if spec.model.name == "none" else [f"{spec.model.name}(x, y)"]
    terms = [*(fixed or ["1"]), *(f"(1 | {name})" for name in random), *field]
    is_link, response = isinstance(spec.scale, Link), _in_r(spec.trait)
    total, weight = trial.options["of"], trial.options["weight"]
    response += (
        f" / {_in_r(str(total)) if isinstance(total, str) and not total.isdecimal() else total}" if total else ""
    )
    arguments = [f'link = "{spec.scale.transform}"'] if is_link else []
    arguments += [f"weights = {_in_r(weight)}"] if weight else []
    return ", ".join([f"{response if is_link else spec.scale.name(response)} ~ {' + '.join(terms)}", *arguments])


def _in_r(name: str) -> str:
    """R needs backticks around a name with spaces or signs."""
    return name if re.fullmatch(r"[^\W\d_][\w.]*", name) else "`{}`".format(name.replace("`", r"\`"))
