"""What the template of a kind of study may call on a design's figures. Blind ones read "at most"."""

from django import template

from models_engine.wording import advice, stress, studies
from models_engine.wording.phrases import value_text

register = template.Library()
register.filter("nines_of", studies.nines_cell)
register.filter("value_text", value_text)
register.filter("waterfall", stress.waterfall)
register.filter("best_change", advice.sentence)
register.filter("gain_of", advice.gain_text)
