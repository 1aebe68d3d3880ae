"""Tables for a paper. They need the packages booktabs and graphicx, or longtable if they run over a page."""

from experiments.reports.sheets import Sheet

_ROWS_A_PAGE = 45
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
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
        "†": r"$^\dagger$",
        "≤": r"$\le$",
        "“": "``",
        "”": "''",
        **dict.fromkeys(map(chr, [*range(32), 127]), " "),
    }
)


def escape(text: str) -> str:
    return text.translate(_ESCAPES)


def table(sheet: Sheet) -> str:
    columns = sheet.shown
    alignment = "".join(("c" if sheet.matrix else "r") if column.spec else "l" for column in columns)
    cells = [list(map(escape, row)) for row in [[c.title for c in columns], *sheet.printed()]]
    for down, across in sheet.marked():
        cells[down + 1][across] = rf"\textbf{{\boldmath {cells[down + 1][across]}}}"
    head, *body = (" & ".join(row) + r" \\" for row in cells)
    caption = (
        rf"\caption{{{escape(f'{sheet.caption} {sheet.note}'.strip())}}}\label{{tab:{sheet.name.replace('_', '-')}}}"
    )
    ruled = [r"\toprule", head, r"\midrule"]
    if len(body) > _ROWS_A_PAGE:
        lines = [
            r"% \usepackage{booktabs,longtable}",
            r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}",
            *(rf"\begin{{longtable}}{{{alignment}}}", caption + r" \\", *ruled, r"\endfirsthead", *ruled, r"\endhead"),
            *(*body, r"\bottomrule", r"\end{longtable}", r"\endgroup"),
        ]
    else:
        lines = [
            r"% \usepackage{booktabs,graphicx}",
            *(r"\begin{table*}", r"\centering\footnotesize", caption, _SHRINK_TO_FIT),
            *(rf"\begin{{tabular}}{{{alignment}}}", *ruled, *body, r"\bottomrule", r"\end{tabular}}", r"\end{table*}"),
        ]
    return "\n".join(lines) + "\n"
