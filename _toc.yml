format: jb-book
root: book/index
parts:
  - caption: Teaching
    chapters:
      - file: book/teaching/running
  - caption: Reference
    chapters:
      - file: book/reference/library
      - file: book/reference/bibliography
