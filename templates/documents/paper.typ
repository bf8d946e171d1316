// The fee policy, its comparison table or its cover letter. paper.html is its twin.
#import "common.typ": *

#show: letter.with(
  title: data.title + " " + data.reference,
  language: data.language,
  footer: (data.firm_name, data.title, data.reference).filter(part => part != "").join("  |  "),
)
#set par(leading: 0.72em)
// A number stays with its unit.
#show regex("[0-9][0-9,]{0,18}[가-힣]{1,8}"): box
#show heading.where(level: 1): it => block(above: 26pt, below: 10pt, width: 100%, sticky: true,
  stroke: (bottom: hairline), inset: (bottom: 6pt), text(size: 13pt, fill: accent, it.body))
#show heading.where(level: 2): it => block(above: 17pt, below: 9pt, sticky: true,
  text(size: 10.5pt, fill: accent, it.body))
#show heading.where(level: 3): it => block(above: 13pt, below: 8pt, sticky: true,
  text(size: 9.5pt, it.body))

#let shown(part) = block(above: 14pt, breakable: part.rows.len() > 22, {
  let kinds = part.columns.clusters()
  let widths = kinds.enumerate().map(((x, kind)) => {
    if kind == "t" { 34mm } else if kind == "n" { 29mm } else if x == 0 and "w" in kinds.slice(1) { 46mm } else { 1fr }
  })
  block(below: 6pt, sticky: true, text(size: 8.5pt, weight: "bold", part.title))
  listing(part.headers, part.rows, kinds.map(kind => kind == "n"), widths: widths, bold-last: part.total)
})

#let marked(runs) = for (words, changed) in runs {
  if changed { underline(offset: 2.5pt, evade: false, text(fill: accent, words)) } else { words }
}

#masthead(data.title, data.reference)
#if data.about.len() > 0 { details(data.about); line(length: 100%, stroke: hairline) } else {
  text(size: 12pt, weight: "bold", data.firm_name)
}

#for section in data.sections {
  if section.heading != "" { heading(level: section.level, section.heading) }
  for (mark, words) in section.paragraphs {
    block(spacing: 8pt, sticky: section.key == "examples", if mark == "" { words } else { grid(columns: (18pt, 1fr), mark, words) })
  }
  section.tables.map(shown).join()
}

#if data.changes.len() > 0 {
  set text(size: 9pt)
  table(
    columns: (1fr, 1fr), stroke: hairline, inset: (x: 7pt, y: 6pt),
    fill: (_, y) => if y == 0 { accent } else if data.changes.at(y - 1).at(2) { wash },
    table.header(..data.change_headers.map(each => text(fill: white, weight: "bold", each))),
    ..data.changes.map(((old, new, is-heading)) => (old, new).map(side => table.cell(
      breakable: side.map(run => run.at(0).len()).sum() > 1500,
      text(weight: if is-heading { "bold" } else { "regular" }, marked(side)),
    ))).flatten(),
  )
}

#block(above: 30pt, width: 100%, breakable: false, align(center, {
  grid(
    columns: 2, column-gutter: 8pt, align: horizon,
    text(size: 14pt, weight: "bold", data.firm_name),
    if "seal" in sys.inputs { box(width: 16mm, picture("seal", 16mm, 16mm, left)) },
  )
  quiet(data.firm.map(pair => pair.join(" ")).join("  |  "))
}))
