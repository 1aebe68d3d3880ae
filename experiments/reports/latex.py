"""Tables for a paper. They need the booktabs package, and longtable if they run over a page."""

from experiments.reports.sheets import Sheet

_ROWS_A_PAGE = 45
_ESCAPES = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after the \\ that ends a row, [ and * would be taken for its arguments
        "]": "{]}",
        "*": "{*}",
        "−": "$-$",
        "–": "--",
        "·": r"$\cdot$",
        "∞": r"$\infty$",
        "±": r"$\pm$",
        "×": r"$\times$",
        **dict.fromkeys(map(chr, [*range(32), 127]), " "),
    }
)


def escape(text: str) -> str:
    return text.translate(_ESCAPES)


def table(sheet: Sheet) -> str:
    columns = sheet.shown
    alignment = "".join(("c" if sheet.matrix else "r") if column.spec else "l" for column in columns)
    head, *body = (" & ".join(map(escape, row)) + r" \\" for row in [[c.title for c in columns], *sheet.printed()])
    caption = (
        rf"\caption{{{escape(f'{sheet.caption} {sheet.note}'.strip())}}}\label{{tab:{sheet.name.replace('_', '-')}}}"
    )
    ruled = [r"\toprule", head, r"\midrule"]
    if len(body) > _ROWS_A_PAGE:
        lines = [
            r"% \usepackage{booktabs,longtable}",
            *(rf"\begin{{longtable}}{{{alignment}}}", caption + r" \\", *ruled, r"\endfirsthead", *ruled, r"\endhead"),
            *(*body, r"\bottomrule", r"\end{longtable}"),
        ]
    else:
        lines = [
            r"% \usepackage{booktabs}",
            *(r"\begin{table*}", r"\centering\footnotesize", caption, rf"\begin{{tabular}}{{{alignment}}}"),
            *(*ruled, *body, r"\bottomrule", r"\end{tabular}", r"\end{table*}"),
        ]
    return "\n".join(lines) + "\n"
