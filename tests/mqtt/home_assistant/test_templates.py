import json
import random

import jinja2
import pytest

from streamfilter.mqtt.home_assistant.templates import ABSENT, parse_template

DOCUMENT = {"x": 21.37, "a b": -3.6, "0": 8.25, "deep": {"list": [[1.5, 2.75], 4.5]}}
BARE = "-12.345"


def rendered(text):
    """Return what Jinja makes of a template, with the additions that Home Assistant has."""
    environment = jinja2.Environment()
    environment.globals |= {"float": lambda x, *_: float(x), "int": lambda x, *_: int(float(x))}
    environment.filters |= {"is_defined": lambda x: x, "multiply": lambda x, by: float(x) * by}
    return float(environment.from_string(text).render(value=BARE, value_json=DOCUMENT))


def read(text):
    template = parse_template(text)
    return template.convert(float(BARE if template.path is None else template.find(DOCUMENT)))


@pytest.mark.parametrize(
    "text",
    [
        "{{ value }}",
        "{{value|float}}",
        "{{ value|int }}",
        "{{ value|float|round(2) }}",
        "{{ value | float(0) | round }}",
        "{{ value | float(default=0) / 10 }}",
        "{{ float(value|float) * 3.6 }}",
        "{{ (float(value|float) * 3.6) | round(2) }}",
        "{{ value|float * 3.66 | round(1) }}",
        "{{ (float(value, 0) - 32) * 5 / 9 }}",
        "{{ 100 - 2 * int(value) }}",
        "{{ value | multiply(1e-3) }}",
        "{{ -value_json.x | round(-1) }}",
        "{{ value_json.x | is_defined }}",
        "{{ value_json.x | default('') }}",
        "{{ value_json.get('x', none) }}",
        ' {{- value_json["a b"] -}}\n',
        "{{ value_json['0'] }}",
        "{{ value_json.deep['list'][1] }}",
        "{{ value_json.deep.list.0.1 }}",
    ],
)
def test_a_common_form_means_what_jinja_renders(text):
    assert read(text) == rendered(text)


def test_random_expressions_have_jinja_s_precedence():
    rng = random.Random(0)
    wrappers = ["({})", "float({})", "-{}", "{} | int", "{} | round(1)", "100.55 - {}", "0.7 * {}"]
    wrappers += ["{} + 2.55", "{} - 1.55", "{} * 1.55", "{} / (9 / 5)"]
    for _ in range(300):
        expression = "value_json.x"
        for wrapper in rng.choices(wrappers, k=5):
            expression = wrapper.format(expression)
        text = "{{ " + expression + " }}"
        assert read(text) == rendered(text), text


@pytest.mark.parametrize(
    "text",
    [
        "{{ value_json.a + value_json.b }}",
        "{{ 1 / value|float }}",
        "{{ value|float / 0 }}",
        "{{ value|float ** 2 }}",
        "{{ value|float * 1e999 }}",
        "{{ value|round(1, 'floor') }}",
        "{{ value|int(0, 16) }}",
        "{{ value|int(base=16) }}",
        "{{ value }}{{ value }}",
        "{{ value }} kW",
        "{{ value if value else 0 }}",
        "{% if value %}1{% endif %}",
        "{{ states('sensor.other') }}",
        "{{ value.split(',')[0] }}",
        "{{ value_json.x.pop() }}",
        "{{ value_json[-1] }}",
        "{{ 5 }}",
        "{{ value_json[",
        "{{ value_json[ }}",
        "{{" + "(" * 190 + "value" + ")" * 190 + "}}",
        "{{ value" + "|float" * 1000 + " }}",
    ],
    ids=lambda text: text[:40],
)
def test_any_other_form_is_refused(text):
    with pytest.raises(ValueError, match="not of a known form"):
        parse_template(text)


@pytest.mark.parametrize("payload", ["{}", "5", '{"a": 5}', '{"a": []}', '{"a": "text"}', "[[1]]"])
def test_a_field_that_is_not_there_is_absent(payload):
    assert parse_template("{{ value_json.a[0] }}").find(json.loads(payload)) is ABSENT


def test_a_conversion_that_overflows_is_refused():
    with pytest.raises(ValueError, match="too large"):
        parse_template("{{ (value|float * 1e300) | int }}").convert(1e10)
