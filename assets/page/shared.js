// What the controls have in common. It is put before the script of each.

const MOST_AHEAD = 2  // values: one that is being solved, and the next
const PATIENCE_MILLISECONDS = 400  // after which a value is sent even if the last is unanswered
const TYPING_MILLISECONDS = 250  // without a key, before a text is sent: longer than the gaps within a word

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties)
  made.append(...children)
  return made
}

// While a drag is ahead of the plots, only its newest value is kept, and that is sent when the next plot has been drawn.
function outbox(model) {
  const waiting = new Map()
  let ahead = 0, serial = 0, timer
  const flush = () => {
    for (const [key, text] of waiting) model.entered = `${++serial} ${key} ${text}`
    if (waiting.size) {
      ahead++
      clearTimeout(timer)
      timer = setTimeout(caughtUp, PATIENCE_MILLISECONDS)
    }
    waiting.clear()
  }
  const caughtUp = () => {
    ahead = 0
    flush()
  }
  model.on("answers", () => requestAnimationFrame(caughtUp))
  return (key, text, isFinal = true) => {
    waiting.set(key, text)
    if (isFinal || ahead < MOST_AHEAD) flush()
  }
}

// Sends a box's text at each pause in the typing, and at once when the box is left. Gives a way to drop what waits.
function followTyping(box, send) {
  let timer
  const drop = () => { timer = clearTimeout(timer) }
  const flush = () => {
    if (timer) send(box.value)
    drop()
  }
  box.addEventListener("input", () => {
    drop()
    timer = setTimeout(flush, TYPING_MILLISECONDS)
  })
  box.addEventListener("change", flush)
  return drop
}

// Puts these children in a parent. Those that stay are not moved, since that would take the focus from them.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove()
  children.forEach((child, i) => parent.children[i] === child || parent.insertBefore(child, parent.children[i] ?? null))
}
