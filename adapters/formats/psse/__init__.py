"""PSS/E files: RAW 29 to 35 and RAWX. Both become the same records, under the field names of RAWX."""
