// A statement, report or confirmation: a heading, then its blocks in order. letter.html is its twin.
#import "common.typ": *

#show: letter.with(
  title: (data.title, data.contract_id, data.period).join(" "),
  language: data.language,
  footer: (data.firm_name, data.title + " " + data.period, data.contract_id, data.mark)
    .filter(part => part != "").join("  |  "),
)

#let gain = rgb("#c0262d")
#let loss = rgb("#1d5fc4")
#let strokes = (
  (paint: accent, thickness: 1.6pt, join: "round"),
  (paint: rgb("#8b95a5"), thickness: 1pt),
  (paint: rgb("#b7791f"), thickness: 1pt, dash: "dashed"),
)

#let answer(part) = block(width: 100%, fill: wash, radius: 4pt, inset: 13pt, breakable: false, {
  let longest = calc.max(..part.figures.map(figure => figure.at(1).clusters().len()))
  let size = calc.min(17, 680 / part.figures.len() / calc.max(longest, 1)) * 1pt
  grid(
    columns: part.figures.map(_ => 1fr), column-gutter: 12pt,
    ..part.figures.map(((label, value, note, sign)) => stack(
      spacing: 8pt,
      text(fill: muted, label),
      text(
        size: size, weight: "bold",
        fill: if sign > 0 { gain } else if sign < 0 { loss } else { accent }, value,
      ),
      quiet(note),
    )),
  )
})

#let rows(part) = {
  let kinds = part.columns.clusters()
  let last = if part.total { part.rows.len() } else { -1 }
  // Figures never wrap, so a table of very large ones is set smaller to leave room for names.
  let span = kinds.enumerate().map(((x, kind)) => if kind == "w" { 0 } else {
    calc.max(0, ..part.rows.map(row => row.at(x).len())) + 2
  }).sum()
  set text(size: calc.min(8.5, 720 / calc.max(span, 1)) * 1pt, number-width: "tabular")
  let cell(kind, words, bold) = {
    let body = if bold { strong(words) } else { words }
    if kind == "g" and words.starts-with("+") { text(fill: gain, body) }
    else if kind == "g" and words.starts-with("-") { text(fill: loss, body) }
    else if kind == "w" { table.cell(breakable: false, text(number-width: "proportional", body)) }
    else { body }
  }
  table(
    columns: kinds.map(kind => if kind == "w" or "w" not in kinds { 1fr } else { auto }),
    align: kinds.map(kind => if kind in "ng" { right } else { left }),
    stroke: (x: none, y: hairline),
    fill: (_, y) => if y == 0 { wash },
    inset: (x: 0.65em, y: 4.5pt),
    table.header(..part.headers.map(header => text(fill: muted, weight: "bold", header))),
    ..part.rows.enumerate(start: 1).map(((y, row)) => {
      kinds.zip(row).map(((kind, words)) => cell(kind, words, y == last))
    }).flatten(),
  )
}

#let plot(part) = block(width: 100%, breakable: false, {
  let (left-edge, width, height) = (17mm, 150mm, 40mm)
  let at((x, y)) = (left-edge + width * x / 100, height * y / 100)
  quiet({
    part.unit
    h(1fr)
    for each in part.lines {
      h(10pt)
      box(baseline: -2.5pt, line(length: 14pt, stroke: strokes.at(each.style)))
      h(4pt)
      each.label
    }
  })
  block(above: 10pt, width: 100%, height: height + 14pt, {
    for (y, label) in part.y_labels {
      place(line(start: at((0, y)), end: at((100, y)), stroke: hairline))
      place(dy: height * y / 100 - 3pt, box(width: left-edge - 5pt, align(right, quiet(label))))
    }
    for (x, label) in part.x_labels {
      let (across, down) = at((x, 100))
      place(line(start: (across, down), end: (across, down + 3pt), stroke: 0.5pt + muted))
      place(dx: across - 10mm, dy: down + 6pt, box(width: 20mm, align(center, quiet(label))))
    }
    for each in part.lines.rev() {
      let (first, ..rest) = each.points.map(at)
      place(curve(stroke: strokes.at(each.style), curve.move(first), ..rest.map(curve.line)))
      if each.style == 0 {
        for (x, y) in each.points.slice(if rest.len() < 14 { 0 } else { -1 }).map(at) {
          place(dx: x - 2pt, dy: y - 2pt, circle(radius: 2pt, fill: accent))
        }
      }
    }
  })
})

#let lay-out(parts) = for part in parts {
  let kind = part.type
  if kind == "heading" { heading(part.text) }
  else if kind == "paragraph" and part.boxed {
    block(width: 100%, fill: wash, radius: 4pt, inset: 10pt, sticky: true, part.text)
  }
  else if kind == "paragraph" { par(part.text) }
  else if kind == "notes" { remarks(part.notes) }
  else if kind == "answer" { answer(part) }
  else if kind == "details" { block(breakable: false, details(part.pairs)) }
  else if kind == "listing" { rows(part) }
  else if kind == "plot" { plot(part) }
  else if kind == "working" { working(part) }
  else if kind == "beside" {
    block(above: 20pt, breakable: false,
      grid(columns: (1fr, 1fr), column-gutter: 18pt, ..part.sides.map(lay-out)))
  }
}

#masthead(data.title, {
  if data.mark != "" {
    box(stroke: 0.8pt + gain, radius: 2pt, inset: (x: 5pt), outset: (y: 4pt), text(fill: gain, data.mark))
    h(8pt)
  }
  data.period
})
#parties(data.addressee, data.about, data.firm_name, data.firm, address: data.address)
#v(4pt)
#if data.revised.len() > 0 {
  block(width: 100%, stroke: 0.8pt + gain, radius: 4pt, inset: 10pt, data.revised.join(linebreak()))
}
#lay-out(data.blocks)
