// The look that all documents share. Data arrives as JSON strings and is never read as markup.
#let data = json(bytes(sys.inputs.data))

#let accent = rgb("#17457a")
#let ink = rgb("#1b2230")
#let muted = rgb("#5d6778")
#let hairline = 0.5pt + rgb("#d5dae2")
#let wash = rgb("#f2f5f9")

#let quiet(body) = text(fill: muted, size: 8pt, body)

// The firm's logo or seal, no larger than this, or nothing where it has none.
#let picture(role, width, height, side) = if role in sys.inputs {
  let drawn = image.with(bytes(sys.inputs.at(role)), format: "svg")
  context {
    let wide = measure(drawn(height: height)).width > width
    align(side, if wide { drawn(width: width) } else { drawn(height: height) })
  }
}

#let letter(title: "", language: "ko", footer: "", body) = {
  set document(title: title)
  set text(font: ("Pretendard", "Noto Sans KR"), size: 9.5pt, fill: ink, lang: language)
  set par(leading: 0.6em)
  set page(
    paper: "a4",
    margin: (x: 19mm, top: 20mm, bottom: 22mm),
    footer: context quiet[#footer #h(1fr) #counter(page).display("1 / 1", both: true)],
  )
  // Korean may break between any two syllables; people expect whole words to stay together.
  show regex("[가-힣]{2,12}"): box
  // A long run with no space would otherwise overflow its cell.
  show regex("[A-Za-z0-9_]{24,}"): run => run.text.clusters().join(sym.zws)
  show heading.where(level: 1): it => block(above: 20pt, below: 8pt, sticky: true,
    text(size: 11.5pt, fill: accent, it.body))
  show heading.where(level: 2): it => block(above: 16pt, below: 6pt, sticky: true,
    text(size: 10pt, it.body))
  if "logo" in sys.inputs { block(below: 14pt, picture("logo", 60mm, 10mm, left)) }
  body
}

#let figures(body) = text(number-width: "tabular", body)

// Pairs of label and value.
#let details(pairs) = grid(
  columns: (auto, 1fr), column-gutter: 10pt, row-gutter: 6.5pt,
  ..pairs.map(((label, value)) => (text(fill: muted, label), value)).flatten(),
)

#let masthead(title, reference) = {
  grid(
    columns: (1fr, auto), column-gutter: 20pt, align: (left + bottom, right + bottom),
    text(size: 22pt, weight: "bold", fill: accent, title),
    text(size: 11pt, weight: "bold", reference),
  )
  v(-2pt)
  line(length: 100%, stroke: 1.2pt + accent)
  v(4pt)
}

// The client on the left. The firm on the right, with its seal.
#let parties(client, about, firm-name, firm, address: "") = grid(
  columns: (1fr, 1fr), column-gutter: 22pt,
  {
    text(size: 12pt, weight: "bold", client)
    if address != "" { block(above: 7pt, address) }
    v(1pt)
    details(about)
  },
  if "seal" in sys.inputs {
    place(top + right, dy: -3mm, picture("seal", 14mm, 14mm, right))
    block(inset: (right: 16mm), text(size: 12pt, weight: "bold", firm-name))
    v(1pt)
    details(firm.enumerate().map(((n, (label, value))) => {
      (label, if n == 0 { pad(right: 15mm, value) } else { value })
    }))
  } else [#text(size: 12pt, weight: "bold", firm-name) #v(1pt) #details(firm)],
)

// Columns share the width by their longest cell, up to the point where text should wrap.
#let shares(headers, rows) = range(headers.len()).map(x => {
  let longest = calc.max(..(headers, ..rows).map(row => row.at(x).clusters().len()))
  (calc.min(longest, 30) + 5) * 1fr
})

// `numeric` says which columns hold figures. The header repeats on every page.
#let listing(headers, rows, numeric, size: 8.5pt, widths: none, bold-last: false) = {
  set text(size: size)
  table(
    columns: if widths == none { shares(headers, rows) } else { widths },
    align: (x, _) => if numeric.at(x) { right } else { left },
    stroke: (_, y) => (bottom: hairline),
    fill: (_, y) => if y == 0 { wash },
    inset: (x: 7pt, y: 5pt),
    table.header(..headers.map(header => text(fill: muted, weight: "bold", header))),
    ..rows.enumerate().map(((y, row)) => row.enumerate().map(((x, cell)) => table.cell(
      breakable: false,
      text(
        weight: if bold-last and y == rows.len() - 1 { "bold" } else { "regular" },
        if numeric.at(x) { figures(cell) } else { cell },
      ),
    ))).flatten(),
  )
}

#let remarks(notes) = if notes.len() > 0 {
  set text(fill: muted, size: 8.5pt)
  list(marker: [·], spacing: 6pt, ..notes)
}

#let working(shown) = {
  let last = shown.steps.len() - 1
  if last >= 0 {
    table(
      columns: (31mm, 1fr, auto),
      align: (left, left, right),
      stroke: (_, y) => (bottom: hairline, top: if y == 0 { hairline }),
      fill: (_, y) => if y == last { wash },
      inset: (x: 7pt, y: 5pt),
      ..shown.steps.enumerate().map(((n, step)) => {
        let weight = if n == last { "bold" } else { "regular" }
        let words = (step.formula, step.rule).filter(part => part != "")
        let lines = (
          if step.numbers != "" { text(size: 9pt, step.numbers) },
          if words.len() > 0 { quiet(words.join("  |  ")) },
        )
        (
          text(size: 9pt, weight: weight, step.label),
          [#lines.filter(line => line != none).join(linebreak())],
          figures(text(weight: weight, step.result)),
        ).map(table.cell.with(breakable: false))
      }).flatten(),
    )
  }
  remarks(shown.notes)
  for part in shown.tables {
    block(above: 12pt, below: 5pt, sticky: true, text(size: 8.5pt, weight: "bold", part.title))
    listing(part.headers, part.rows, part.numeric, size: 8pt)
  }
}
