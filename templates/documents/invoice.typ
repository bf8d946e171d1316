// An invoice or credit note: the amount first, then its lines, then the working of each.
#import "common.typ": *
#let words = data.words

#show: letter.with(
  title: data.title + " " + data.number,
  language: data.language,
  footer: (data.firm_name, data.number).filter(part => part != "").join("  |  "),
)

#masthead(data.title, data.number)
#parties(data.addressee, data.contract, data.firm_name, data.firm)

#v(8pt)
#block(width: 100%, fill: wash, radius: 4pt, inset: 14pt, breakable: false, grid(
  columns: (1fr, 1fr), column-gutter: 22pt, align: left + horizon,
  stack(
    spacing: 8pt,
    text(fill: muted, data.total_label),
    text(size: 20pt, weight: "bold", fill: accent, data.total),
    data.total_in_words,
  ),
  details(data.payment),
))

= #words.lines
#listing(
  words.line_headers, data.lines, (false, false, true, true, true),
  size: 9pt, widths: (1fr, auto, auto, auto, auto), bold-last: true,
)
#remarks(data.notes)

#if data.changes.len() > 0 [
  = #words.changes
  #list(marker: [·], spacing: 7pt, ..data.changes)
]

= #words.working
#for (n, part) in data.workings.enumerate() [
  #heading(level: 2, str(n + 1) + ". " + part.title)
  #working(part)
]
