
// The original record.
#let pairs(fields) = table(
  columns: (42mm, 1fr), stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 3.5pt),
  ..fields.map(((label, value)) => (text(fill: soft, label), stated(value))).flatten(),
)
#text(size: 26pt, weight: "bold", t("Original record")) \
#v(1mm)
#text(size: 13pt, fill: soft, cover.standard + " · " + cover.device)
#warnings
#pairs(cover.fields)
#v(1fr)
#signatures
#pagebreak()
#outline(title: t("Contents"), depth: 1)
#block(above: 16pt, data.legend)
#pagebreak()

#for chapter in data.chapters {
  heading(chapter.title)
  block(sticky: true, chapter.requirement)
  pairs(chapter.fields)
  section(chapter.equipment)
  for sheet in chapter.sheets {
    block(sticky: true, above: 13pt, below: 5pt, strong(sheet.title) + linebreak() + small(sheet.facts))
    for note in sheet.notes { block(sticky: true, spacing: 5pt, flagged(note)) }
    for each in sheet.tables { section(each) }
  }
}
#block(above: 16pt, data.record.first() + linebreak() + data.record.last())
