"""What is made from a saved result, to hand on: the HTML report, a workbook, GeoJSON and figures."""
