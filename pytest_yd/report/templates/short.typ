
// The report to issue.
#let field(name) = data.fields.at(name)
#let picture(item, width, height) = image(bytes(item.data), width: calc.min(width, height * item.aspect))
#let pairs(names) = names.map(field).map(((label, value)) => (text(fill: soft, label), stated(value))).flatten()

#align(center, {
  for logo in data.images.logo { picture(logo, 70mm, 22mm) }
  v(12mm)
  text(size: 30pt, weight: "bold", cover.title)
  v(4mm)
})
#warnings
#text(size: 11pt, table(
  columns: (45mm, 1fr), stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 8pt),
  ..pairs(("report_number", ..data.on_the_cover)),
))
#if data.replaces != "" { block(stroke: 0.8pt, inset: 8pt, width: 100%, data.replaces) }
#v(1fr)
#for seal in data.images.seal { align(right, picture(seal, 40mm, 40mm)) }
#signatures

#pagebreak()
#heading(t("Conclusion"))
#conclusion
#heading(t("Particulars"))
#table(
  columns: (45mm, 1fr), stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 4pt),
  ..pairs(data.fields.keys()),
)

#let captioned(body, caption) = block(breakable: false, width: 100%, align(center, { body; block(above: 5pt, text(size: 8pt, caption)) }))
#if data.images.photograph.len() > 0 {
  heading(t("Photographs of the sample"))
  grid(
    columns: (1fr, 1fr), gutter: 10pt, align: center + bottom,
    ..data.images.photograph.map(item => captioned(picture(item, 84mm, 62mm), item.caption)),
  )
}

#for each in data.tables {
  let body = section(each, legend: if each.name == "results" { data.legend })
  if each.name == "radiated" and each.rows.len() in range(1, 25) { block(breakable: false, above: 16pt, body) } else { body }
}

#if data.figures.len() > 0 {
  heading(t("Figures"))
  let columns = if data.figures.any(item => item.wide) { 1 } else { 2 }
  grid(
    columns: (1fr,) * columns, gutter: 10pt,
    ..data.figures.map(item => captioned(image(bytes(item.svg), format: "svg", width: if columns == 1 { if item.wide { 80% } else { 55% } } else { 100% }), item.caption)),
  )
}

#heading(t("Decision rule and statements"))
#for paragraph in cover.rule { par(paragraph) }
#block(breakable: false, width: 100%, {
  par(data.record.first() + linebreak() + data.record.last())
  v(5mm)
  align(center, "— " + t("End of report") + " —")
})
