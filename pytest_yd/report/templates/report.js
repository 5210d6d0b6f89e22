// Opens rows, follows links, and searches. pytest-html's own handlers rebuild the whole table on each
// click, so these take the clicks first.
document.addEventListener('DOMContentLoaded', () => {
  const $ = (id) => document.getElementById(id)
  const all = (selector, root = document) => [...root.querySelectorAll(selector)]
  const rows = () => all('#results-table > tbody.results-table-row')
  const byData = (key) => new Map(all(`template[data-${key}]`).map((t) => [t.dataset[key], t]))
  const pictures = byData('test')
  const readings = byData('readings')
  const search = $('yd-search').querySelector('input')

  const show = (row, open) => {
    const own = pictures.get(row.id)
    if (open && own && !row.dataset.filled) {
      row.dataset.filled = 'yes'
      const parts = [own, readings.get(own.dataset.clause)]
      row.querySelector('.extraHTML').append(...parts.map((t) => t.content.cloneNode(true)))
    }
    row.classList.toggle('open', open)
    row.firstElementChild.ariaExpanded = open
  }

  // "Table 6" and "表6" become one word, which "Table 16" and "6.1" do not contain.
  // "Annex A" and "附录A" become "a.", with which its clauses begin.
  const plain = (text) => text.normalize('NFKC').toLowerCase().replaceAll('−', '-')
    .replace(/(?:table|表)\s*((?:[a-d]\.?)?\d+)/g, ' table$1; ')
    .replace(/(?:annex|附录)\s*([a-d])\b\.?/g, ' $1.')
    .replace(/(\d)([kmg]?hz)/g, '$1 $2').replace(/[@,、]/g, ' ')
  const texts = new WeakMap()
  const textOf = (element, parts) => {
    if (!texts.has(element)) texts.set(element, plain(parts().map((each) => each.textContent).join(' ')))
    return texts.get(element)
  }
  // A number is matched whole: 6.1 is found in neither 26.1 nor 6.10, and check-3 not in check-30.
  const finder = (word) => {
    const literal = word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    const before = /^\d/.test(word) ? '(?<![\\d.])' : /^[a-d]\./.test(word) ? '(?<![a-z])' : ''
    const after = /^(\d{1,2}(\.\d{1,2})+|check-\d+)$/.test(word) ? '(?!\\d)' : ''
    return new RegExp(before + literal + after)
  }

  const filter = () => {
    const boxes = all('#yd-filter input')
    const verdicts = boxes.filter((box) => box.checked).map((box) => `.v-${box.value}`)
    const words = plain(search.value).split(/\s+/).filter(Boolean).map(finder)
    const matches = (text) => words.every((word) => word.test(text))
    const found = new Set()
    for (const row of rows()) {
      const parts = () => all('tr.collapsible td, .reason, .facts b, .links a, .lines td:first-child', row)
      const chosen = verdicts.some((verdict) => row.querySelector(`.col-verdict ${verdict}`))
      row.hidden = !chosen || (words.length > 0 && !matches(textOf(row, parts)))
      if (!row.hidden) found.add(row.id)
      row.firstElementChild.tabIndex = 0
    }
    let limits = 0
    for (const clause of all('.matrix > tbody')) {
      const heading = () => all('.clause td:first-child, .clause b', clause)
      for (const limit of all('.limit', clause)) {
        const parts = () => [...heading(), ...all('td:nth-child(-n+4), a.id, .badge', limit)]
        limit.hidden = words.length > 0 && !matches(textOf(limit, parts))
        limits += !limit.hidden
      }
      const tested = all('.clause a.id', clause).some((link) => found.has(link.textContent))
      const named = matches(textOf(clause, heading))
      clause.hidden = !(named || tested || clause.querySelector('.limit:not([hidden])'))
      clause.classList.toggle('searched', words.length > 0)
    }
    $('yd-overview').hidden = $('yd-bench').hidden = words.length > 0
    const said = $('yd-search').querySelector('output')
    const count = said.dataset.found.replace('{rows}', limits).replace('{tests}', found.size)
    said.textContent = !words.length ? '' : limits + found.size ? count : said.dataset.none
    const kept = boxes.filter((box) => box.checked).map((box) => box.parentNode.textContent.trim())
    $('yd-filtered').hidden = found.size === rows().length && !words.length
    $('yd-filtered').lastElementChild.textContent = [search.value, ...kept].filter(Boolean).join(' · ')
    const note = $('yd-filtered').hidden ? '' : $('yd-filtered').firstChild.textContent
    document.documentElement.style.setProperty('--filtered', JSON.stringify(note)) // for every printed page
  }

  // Only a click scrolls, and only once the browser has noted the place, so that Back returns to it.
  let clicked = document.body // the link that is being followed; at first, the address itself
  const follow = () => {
    let id = location.hash.slice(1)
    try { id = decodeURIComponent(id) } catch { /* it was not encoded */ }
    const target = $(id)
    if (target?.closest('#yd-overview[hidden], #yd-bench[hidden]')) {
      search.value = ''
      filter()
    }
    if (target?.matches('.results-table-row')) {
      target.hidden = false
      show(target, true)
    }
    if (target?.closest('details')) target.closest('details').open = true
    const picture = clicked?.matches('.setup') && target.querySelector('figure.narrow')
    if (clicked) (picture || target)?.scrollIntoView()
    if (clicked) (target === search.form ? search : target?.firstElementChild)?.focus({ preventScroll: true })
    clicked = null
  }

  const toggle = (head) => show(head.parentNode, !head.parentNode.classList.contains('open'))
  document.addEventListener('click', (event) => {
    const { target } = event
    const head = target.closest('tr.collapsible')
    const button = target.closest('#show_all_details, #hide_all_details')
    if (head) toggle(head)
    if (button) rows().forEach((row) => show(row, !row.hidden && button.id.startsWith('show')))
    if (head || button) event.stopPropagation()
    if (target.closest('.sortable')) setTimeout(filter)
    if (target.matches('.matrix button')) target.ariaExpanded = target.closest('tbody').classList.toggle('open')
    if (target.matches('a[href^="#"]')) {
      clicked = target
      if (target.hash === location.hash) follow()
    }
  }, true)
  document.addEventListener('keydown', (event) => {
    if (event.target.matches('tr.collapsible') && ['Enter', ' '].includes(event.key)) {
      event.preventDefault()
      toggle(event.target)
    }
  })
  for (const form of [search.form, $('yd-filter')]) {
    form.addEventListener('input', filter)
    form.addEventListener('submit', (event) => event.preventDefault())
  }
  window.addEventListener('hashchange', follow)
  filter()
  follow()
})
