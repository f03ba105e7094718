"""The colours that all figures share.

Data are grey and the model is blue. That blue and the sample's vermilion are Okabe and Ito's,
which stay apart under every common kind of colour blindness.
"""

INK = "#222222"
QUIET = "#555555"  # for text that matters less
MUTED = "#a6a6a6"
MODEL = "#0072b2"
# From Okabe and Ito's and Paul Tol's schemes. The first six also differ in lightness.
CATEGORIES = (
    *(MODEL, "#e69f00", "#882255", "#000000", "#88ccee", "#332288"),
    *("#997700", "#ddcc77", "#225522"),
)
