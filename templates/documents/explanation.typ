// The fee explanation: what this client would pay, then the rules, then a place to sign.
#import "common.typ": *

#show: letter.with(
  title: data.title,
  language: data.language,
  footer: (data.firm_name, data.title, data.code_label + " " + data.code)
    .filter(part => part != "").join("  |  "),
)

#masthead(data.title, [#quiet(text(weight: "regular", data.code_label)) #data.code])
#parties(data.client, data.contract, data.firm_name, data.firm)
#v(6pt)
#block(width: 100%, fill: wash, radius: 4pt, inset: 11pt, data.lead)

= #data.cases_title
#let rows = data.case_facts + data.case_rows
#let total = rows.len() - 1
#table(
  columns: (auto, 1fr, 1fr, 1fr, 1fr),
  align: (x, _) => if x == 0 { left } else { right },
  stroke: (_, y) => (bottom: hairline),
  fill: (_, y) => if y in (0, total) { wash },
  inset: (x: 7pt, y: 5pt),
  table.header(..data.case_headers.map(each => text(size: 9pt, fill: muted, weight: "bold", each))),
  ..rows.enumerate(start: 1).map(((y, row)) => row.enumerate().map(((x, cell)) => text(
    size: 9pt,
    weight: if y == total { "bold" } else { "regular" },
    fill: if y == total { accent } else if y <= data.case_facts.len() { muted } else { ink },
    if x == 0 { cell } else { figures(cell) },
  ))).flatten(),
)
#remarks(data.case_notes)

= #data.items_title
#table(
  columns: (36mm, 1fr),
  stroke: (_, y) => (bottom: hairline, top: if y == 0 { hairline }),
  inset: (x: 7pt, y: 7pt),
  ..data.items.map(((heading, sentences)) => (
    text(weight: "bold", heading),
    list(marker: [·], spacing: 6.5pt, ..sentences),
  ).map(table.cell.with(breakable: false))).flatten(),
)

#v(10pt)
#block(width: 100%, stroke: 0.8pt + accent, radius: 4pt, inset: 14pt, breakable: false)[
  #text(size: 11.5pt, weight: "bold", fill: accent, data.signing_title)

  #data.confirmation
  #v(4pt)
  #grid(
    columns: (auto, 1fr), column-gutter: 16pt, rows: 30pt, align: bottom,
    ..data.signing.map(((label, name, mark)) => (
      pad(bottom: 5pt, text(fill: muted, label)),
      block(width: 100%, stroke: (bottom: 0.6pt + muted), inset: (bottom: 5pt))[#name #h(1fr) #quiet(mark)],
    )).flatten(),
  )
  #quiet(data.keeping)
]
