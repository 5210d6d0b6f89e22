
// The full report.
#text(size: 26pt, weight: "bold", cover.title) \
#v(1mm)
#text(size: 13pt, fill: soft, cover.standard + " · " + cover.device)
#warnings
#conclusion
#table(
  columns: (42mm, 1fr), stroke: (_, _) => (bottom: rule), inset: (x: 3pt, y: 3.5pt),
  ..cover.fields.map(((label, value)) => (text(fill: soft, label), stated(value))).flatten(),
)
#v(1fr)
#signatures

#pagebreak()
#outline(title: t("Contents"), depth: 2)
#pagebreak()

#if cover.closest.len() > 0 {
  heading(if cover.verdict == "fail" { t("Failures and smallest margins") } else { t("Smallest margins") })
  text(size: 8pt, listing(
    (14mm, 1fr, 23mm, 28mm, 20mm, 22mm), numeric: (2, 3, 4),
    (t("Clause"), t("Measurement"), t("Value"), t("Criterion"), t("Margin"), t("Verdict")),
    cover.closest.map(close => (
      close.clause, [#named(close.line) \ #small(close.id)], close.line.value, close.line.criterion,
      strong(close.line.margin), badge(close.line.verdict, close.line.word),
    )),
  ))
}

#let of-the-bench(each) = each.name in ("checks", "budgets")
#for each in cover.tables { if not of-the-bench(each) { section(each) } }

#heading(t("Decision rule"))
#for paragraph in cover.rule { par(paragraph) }

#heading(t("Equipment"))
#if cover.equipment.len() == 0 { t("No instrument was connected in this run.") } else {
  text(size: 8pt, listing(
    (2fr, 4fr, 2fr, 2fr, 2fr), (t("Used as"), t("Identification"), t("Serial number"), t("Asset number and certificate"), t("Calibration due")),
    cover.equipment.map(item => (
      item.name, ..(item.idn, item.serial).map(if item.driver == "" { dash } else { stated }), dash(item.register),
      [#item.due #if item.flag != "" { badge("fail", item.flag) }],
    )),
  ))
}

#heading(t("Traceability matrix"))
#text(size: 8pt, listing(
  (14mm, 3fr, 2fr, 20mm, 24mm, 9mm), numeric: (3, 5),
  (t("Clause"), t("Requirement"), t("Tests"), t("Worst margin"), t("Verdict"), t("Page")),
  data.clauses.enumerate().map(((n, clause)) => (
    clause.number,
    (strong(clause.title), clause.requirement, ..clause.reasons.slice(0, calc.min(6, clause.reasons.len())).map(flagged)).join(linebreak()),
    {
      let ids = clause.tests.map(test => test.id)
      let shown = if ids.len() > 4 { (ids.first(), "…", ids.last()) } else { ids }
      (clause.tally, ..shown.map(small)).join(linebreak())
    },
    dash(clause.margin), badge(clause.verdict, clause.word),
    context link(label("clause-" + str(n)), str(locate(label("clause-" + str(n))).page())),
  )),
))

#heading(level: 2, t("Each limit"))
#section(data.limits)
#for each in cover.tables.filter(of-the-bench) { section(each) }

// A short result stays on one page with its picture.
#let result(test, prefix: "") = block(
  width: 100%, above: 11pt,
  breakable: test.pictures.len() > 2 or test.lines.len() > 8 or test.attempts.len() > 0 or test.reason.len() > 2000,
)[#{
  block(sticky: true, above: 11pt, below: 4pt, {
    badge(test.verdict, test.word) + h(5pt) + prefix + strong(test.id)
    linebreak() + text(fill: soft, t("Check") + ": ") + test.title
    let facts = (test.conditions + test.made).map(((name, value)) => name + ": " + value)
    if facts.len() > 0 { linebreak() + small(facts.join("  ·  ")) }
  })
  if test.reason != "" { block(above: 5pt, below: 4pt, text(fill: colour(test.verdict).first(), test.reason)) }
  if test.lines.len() > 0 {
    block(above: 4pt, below: 4pt, text(size: 7.5pt, listing(
      (1fr, 19mm, 20mm, 13mm, 22mm, 17mm, 18mm, 21mm), numeric: range(1, 7),
      (t("Measurement"), t("Value"), t("Requirement"), "U_TS", t("Criterion"), t("Margin"), t("Uncertainty"), t("Verdict")),
      test.lines.map(line => (
        (named(line) + " " + box(small("(" + (line.reference, line.source).filter(part => part != "").join(" · ") + ")")), ..line.remarks.map(flagged)).join(linebreak()),
        ..(line.value, line.requirement, line.tolerance, line.criterion, line.margin, line.uncertainty).map(dash),
        badge(line.verdict, line.word),
      )),
    )))
  }
  for note in test.notes { block(above: 5pt, below: 4pt, flagged(note)) }
  for (label, names) in ((t("Path checks"), test.checks), (t("Picture of the set-up"), test.setups)) {
    if names.len() > 0 { block(above: 4pt, below: 4pt, small(label + ": " + names.join(", "))) }
  }
  if test.files.len() > 0 { block(above: 5pt, small(t("Source files") + ": " + test.files.join(", "))) }
  let picture(item) = block(breakable: false, {
    text(size: 7.5pt, item.title) + h(4pt) + text(size: 6pt, fill: soft, item.file)
    if item.svg == "" { linebreak() + flagged(t("The data of this figure are missing or damaged.")) } else {
      block(above: 3pt, image(bytes(item.svg), format: "svg", width: if item.wide { 80% } else if item.narrow { 5.5cm } else { 100% }))
      if item.legend != "" { block(above: 3pt, small(item.legend)) }
    }
  })
  if test.pictures.len() > 0 {
    let columns = if test.pictures.any(item => item.wide) { 1 } else { 2 }
    block(above: 7pt, grid(columns: (1fr,) * columns, gutter: 6pt, ..test.pictures.map(picture)))
  }
  for attempt in test.attempts { pad(left: 6mm, result(attempt, prefix: t("Other attempt") + ": ")) }
}]

#pagebreak()
#heading(t("Results"))
#for (n, clause) in data.clauses.enumerate() {
  [#heading(level: 2, clause.number + "  " + clause.title)#label("clause-" + str(n))]
  block(sticky: true, clause.requirement)
  for (where, reading) in clause.readings {
    block(above: 6pt, small[*#t("Interpretation of {where}").replace("{where}", where)* #reading])
  }
  set text(size: 8pt)
  for test in clause.tests { result(test) }
}
#v(8mm)
#align(center, text(fill: soft, t("End of report")))
