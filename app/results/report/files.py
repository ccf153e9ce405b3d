"""The files that are made from a result."""

from gridrisk.adapters.formats.writing import workbook_bytes
from gridrisk.results.figures.gallery import pictures_of
from gridrisk.results.report.geojson import geojson_bytes
from gridrisk.results.report.page import provenance_rows, report_html
from gridrisk.results.tables import tables_of
from gridrisk.results.text.answer import answer, caveats, title_of
from gridrisk.results.text.parts import Document


def report_files(document: Document, with_png: bool) -> dict[str, bytes]:
    files, drawn = {}, []
    for picture in pictures_of(document):
        canvas = picture.draw()
        for file_format in ("svg", "png") if with_png else ("svg",):
            files[f"figure_{picture.name}.{file_format}"] = canvas.to_bytes(file_format)
        drawn.append((picture, files[f"figure_{picture.name}.svg"]))
    if geojson := geojson_bytes(document):
        files["result.geojson"] = geojson
    about = [
        ("study", title_of(document)),
        ("answer", answer(document)),
        *(("caveat", text) for text in caveats(document)),
        *provenance_rows(document["provenance"]),
    ]
    sheets = {"about": [{"item": item, "value": value} for item, value in about]}
    files["result.xlsx"] = workbook_bytes(sheets | {name: rows for name, rows in tables_of(document).items() if rows})
    return files | {"report.html": report_html(document, drawn).encode(errors="replace")}
