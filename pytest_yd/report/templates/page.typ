// What both PDF reports begin with. Every string in `data` is set as text; none is evaluated.
#let data = json(bytes(sys.inputs.report))
#let cover = data.cover
#let t(label) = data.labels.at(label)

#let soft = rgb("#64748b")
#let rule = 0.5pt + rgb("#cbd5e1")
#let amber = (rgb("#92400e"), rgb("#fef3c7"))
#let violet = rgb("#6d28d9")
#let colours = (
  pass: (rgb("#166534"), rgb("#dcfce7")),
  fail: (rgb("#b91c1c"), rgb("#fee2e2")),
  error: (rgb("#86198f"), rgb("#fae8ff")),
  recorded: (rgb("#1e40af"), rgb("#dbeafe")),
  not-applicable: (rgb("#475569"), rgb("#e9eef4")),
)
#let colour(verdict) = colours.at(verdict, default: amber)
#let marked = if cover.unverified != "" { colour("fail").first() } else { violet }
#let badge(verdict, word) = box(
  fill: colour(verdict).last(), inset: (x: 3pt), outset: (y: 2pt), radius: 2pt,
  text(fill: colour(verdict).first(), weight: "bold", word),
)
#let stated(value) = if value == "" { text(fill: amber.first(), t("not stated")) } else { value }
#let dash(value) = if value == "" { "–" } else { value }
#let small(body) = text(size: 7pt, fill: soft, body)
#let flagged(body) = text(size: 7.5pt, fill: amber.first(), body)
#let named(line) = line.name + if line.at != "" { " @ " + line.at }
#let listing(columns, heads, cells, numeric: ()) = table(
  columns: columns, stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 3.5pt),
  align: (x, _) => if x in numeric { right } else { left },
  fill: (_, y) => if y == 0 { rgb("#f1f5f9") },
  table.header(..heads.map(head => text(fill: soft, weight: "bold", size: 7.5pt, head))),
  ..cells.flatten().map(cell => table.cell(breakable: false, cell)),
)

#set document(title: cover.title + " " + cover.standard + " " + cover.device, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: 9pt, lang: data.language, hyphenate: false)
#set page(
  paper: "a4", margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: text(size: 8pt, grid(
    columns: (1fr, auto, 1fr), align: (left, center, right), column-gutter: 8pt,
    [#t("Report number"): #stated(cover.number)],
    text(fill: marked, weight: "bold", size: 11pt, cover.marks),
    cover.standard,
  )),
  footer: context text(size: 8pt, fill: soft, {
    if "fields" in data { data.fields.revision.join(": ") } else { cover.device.clusters().slice(0, calc.min(50, cover.device.clusters().len())).join() }
    h(1fr)
    t("Page {page} of {pages}")
      .replace("{page}", str(here().page()))
      .replace("{pages}", str(counter(page).final().first()))
  }),
  foreground: if cover.marks != "" {
    rotate(-35deg, text(size: 58pt, weight: "bold", fill: marked.transparentize(90%), cover.marks.replace(" · ", "\n")))
  },
)
// A word that is wider than its cell is broken, so that it cannot print over the next.
#let loose(word) = {
  for piece in word.text.matches(regex("[^-,]+[-,]*|[-,]+")) {
    let parts = piece.text.clusters().map(box).join()
    if piece.text.len() > 80 { parts } else { box(parts) }
  }
}
#show regex("[!-~]{66,}"): loose
#show table.cell: cell => { show regex("[!-~\u{a0}−]{12,}"): loose; cell }
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 11pt)
#show heading: set block(above: 16pt, below: 9pt)

#let warnings = for (fill, words) in ((colour("fail").first(), cover.unverified), (violet, cover.simulated)) {
  if words != "" { block(fill: fill, inset: 8pt, width: 100%, text(fill: white, weight: "bold", words)) }
}
#let verdict-box(verdict, word, statement, body) = block(
  fill: colour(verdict).last(), stroke: (left: 5pt + colour(verdict).first()),
  inset: 12pt, width: 100%,
  {
    block(below: 9pt, text(size: 20pt, weight: "bold", fill: colour(verdict).first(), upper(word)))
    block(below: 8pt, text(size: 10.5pt, weight: "bold", statement))
    body
  },
)
#let conclusion = {
  verdict-box(cover.verdict, cover.word, cover.statement, {
    list(..cover.reasons, ..cover.cautions)
    cover.counts.map(((_, word, count)) => word + " " + str(count)).join(" · ")
  })
  let second = cover.specification
  if second != none { verdict-box(second.verdict, second.word, second.sentences.first(), second.sentences.slice(1).join(" ")) }
}
#let signatures = block(breakable: false, grid(
  columns: (1fr, 1fr, 1fr), column-gutter: 10mm,
  ..cover.signers.map(signer => {
    strong(signer.title)
    for (label, value) in ((t("Signature"), signer.name), (t("Date"), signer.date)) {
      block(above: 9mm, width: 100%, stroke: (bottom: 0.6pt), inset: (bottom: 3pt), small(label) + h(4mm) + text(size: 11pt, value))
    }
  }),
))

// One of report/tables.py's tables.
#let section(each, legend: none) = if each.rows.len() > 0 {
  let cells(row) = {
    let code = row.at("code", default: "")
    if code == "heading" {
      return (table.header(level: 2, repeat: false, table.cell(colspan: each.columns.len(), fill: rgb("#f8fafc"), strong(row.clause + "  " + row.item))),)
    }
    each.columns.map(column => {
      let value = row.at(column.name)
      table.cell(breakable: value.len() > 600, fill: if code == "limit" { rgb("#f8fafc") }, {
        if column.name == "verdict" { text(fill: colour(code).first(), weight: "bold", value) } else { dash(value) }
      })
    })
  }
  if each.title != "" { heading(each.title) }
  if legend != none { block(sticky: true, text(size: 8pt, legend)) }
  set par(leading: 0.5em)
  text(size: 8pt, table(
    columns: each.columns.map(column => column.width * 1fr), stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 3.5pt),
    fill: (_, y) => if y == 0 { rgb("#f1f5f9") },
    table.header(..each.columns.map(column => text(fill: soft, weight: "bold", column.heading))),
    ..each.rows.map(cells).flatten(),
  ))
}
