// The page and the styles of a PDF report. Its body follows this text.
#let given = sys.inputs
#let rule = 0.4pt + luma(150)
#let faint = luma(70)
#let alarm = rgb("#a51d2d")

#set document(title: given.title)
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 10.5pt)
#set text(lang: given.language, hyphenate: false, ligatures: false, overhang: false)
#set par(leading: 0.55em, spacing: 0.8em)
#set list(indent: 0.4em, spacing: 0.7em)
#set page(
  paper: "a4",
  margin: (left: 25mm, right: 15mm, top: 20mm, bottom: 20mm),
  header: if given.banner != "" {
    block(width: 100%, stroke: 0.7pt + alarm, inset: 4pt,
      align(center, text(9pt, alarm, weight: "bold", given.banner)))
  },
  footer: context {
    set text(8.5pt, faint)
    let number = given.page-number
      .replace("{page}", str(counter(page).get().first()))
      .replace("{pages}", str(counter(page).final().first()))
    block(stroke: (top: rule), inset: (top: 5pt),
      grid(columns: (1fr, auto), column-gutter: 1em, given.footer, number))
  },
)

#show heading: set block(above: 1.15em, below: 0.7em)
#show heading.where(level: 1): set text(12.5pt)
#show heading.where(level: 2): set text(11pt)
#show heading.where(level: 3): set text(10.5pt, style: "italic")
#show figure: set block(breakable: true)
#show table: set text(9.5pt)
#show table: it => align(left, it)
#set table.cell(breakable: false)

// A word longer than its column may break anywhere.
#show regex("[^\s\d_]\S{22,}|\S{45,}"): it => context {
  it.text.clusters().map(box).join(h(0pt, weak: true))
}

// As one glyph with its bar, a letter would be copied from the PDF with a bar everywhere.
#show regex("[A-Za-z]\u{304}"): it => $overline(#it.text.codepoints().first())$

#show math.equation: set text(font: ("New Computer Modern Math", "Libertinus Serif", "DejaVu Serif"))
#show math.equation.where(block: true): set align(left)
// Pandoc writes 0,5 or a lone bracket as upright("…"), which would be spaced like a word.
#let upright(it) = if type(it) == str and it.contains(regex("^[0-9,()*]+$")) {
  it.clusters().map(sign => math.class("normal", symbol(sign))).join()
} else {
  math.upright(it)
}

#let Letterhead-style(it) = block(width: 100%, below: 0.5em, align(center, text(9.5pt, it)))
#let Title-style(it) = block(width: 100%, spacing: 1.2em, align(center, text(17pt, strong(it))))
#let Subtitle-style(it) = block(width: 100%, below: 1.2em, align(center, text(12pt, it)))
#let Plain-style(it) = block(it)
#let Closing-style(it) = block(sticky: true, it)
#let Small-style(it) = block(sticky: true, text(9pt, it))
#let Origin-style(it) = block(above: 1.5em, sticky: true, text(8.5pt, faint, it))
#let Centred-style(it) = block(width: 100%, above: 1.2em, align(center, it))
#let Result-style(it) = block(
  width: 100%, stroke: 0.7pt, inset: 7pt, spacing: 0.6em, breakable: false, sticky: true,
  text(12pt, strong(it)),
)
#let TableTitle-style(it) = block(above: 1em, below: 0.5em, sticky: true, text(9.5pt, emph(it)))
#let Unbroken-style(it) = block(breakable: false, spacing: 1em, it)
#let Plot-style(it) = block(it)

// Lines are broken by estimate; one that is still too long is shrunk.
#let Equation-style(it) = block(inset: (left: 1.2em), spacing: 0.85em, layout(room => {
  let wanted = measure(it).width
  if wanted <= room.width { it } else {
    scale(room.width / wanted * 100%, reflow: true, box(width: wanted, it))
  }
}))

#let Grid-style(it) = {
  set table(stroke: rule, inset: (x: 4pt, y: 3.6pt), fill: (_, y) => if y == 0 { luma(238) })
  show table.cell.where(y: 0): set text(weight: "bold")
  block(below: 1em, it)
}
#let Fields-style(it) = {
  set table(stroke: (rest: none, bottom: 0.3pt + luma(210)), inset: (left: 0pt, right: 6pt, y: 3.6pt))
  show table.cell.where(x: 0): set text(faint)
  block(it)
}
#let Signatures-style(it) = {
  set table(stroke: none, inset: (x: 0pt, top: 16pt, bottom: 0pt))
  block(breakable: false, it)
}

