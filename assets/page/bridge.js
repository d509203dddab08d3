// What only the browser can do: the clipboard, downloads, and noticing a lost server.

const MOST_WAITS = 400  // of 25 ms each: a layout that is not shown after ten seconds never will be
const MOST_ECHOES = 32  // for one widget; an echo comes within a frame or two, so older states have had theirs

function download({name, content}) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0))
  const link = Object.assign(document.createElement("a"), {download: name, href: URL.createObjectURL(new Blob([bytes]))})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

function copyLinkIfAsked(click) {
  const button = click.composedPath().find((each) => each.classList?.contains("copy-link"))
  if (!button) return
  const link = new URL(location.href), showIt = () => prompt("Copy this link", link.href)
  if (button.classList.contains("to-embed")) link.searchParams.set("embed", "1")
  if (navigator.clipboard) navigator.clipboard.writeText(link.href).catch(showIt)
  else showIt()
}

function warnOfLostServer() {
  const banner = document.createElement("div")
  banner.setAttribute("role", "alert")
  banner.style.cssText = `position: fixed; inset: auto 0 0 0; z-index: 9999; padding: 14px; text-align: center;
    background: #8a3800; color: white; font: 16px Roboto, sans-serif`
  const reload = Object.assign(document.createElement("button"), {textContent: "Reload", onclick: () => location.reload()})
  reload.style.font = "inherit"
  banner.append("The connection to the server is lost. Your work is kept in the address. ", reload)
  document.body.append(banner)
}

async function untilShown(element) {
  for (let waits = 0; !element.isConnected && waits < MOST_WAITS; waits++) await new Promise((go) => setTimeout(go, 25))
}

// Bokeh listens for a layout's children only once it and its siblings are built, and so misses a change before then.
// Two changes in quick succession would also both build the same child.
function keepLayoutsInStep() {
  let layout
  try {
    layout = Bokeh.require("models/layouts/flex_box").FlexBoxView.prototype
  } catch {
    return  // these are Bokeh's private parts, and another version may not have them
  }
  const connect = layout.connect_signals
  layout.connect_signals = function () {
    connect.call(this)
    if (!(this.update_children && this._child_views instanceof Map && this.child_models)) return
    const update = this.update_children.bind(this)
    let queue = Promise.resolve()
    this.update_children = () => queue = queue.then(update).catch(reportError)
    const built = [...this._child_views.keys()], wanted = this.child_models
    if (built.length !== wanted.length || wanted.some((child) => !built.includes(child))) {
      queue = untilShown(this.el)
      this.update_children()
    }
  }
}

// Each new text, class or widget makes Bokeh lay the whole page out and paint every plot. Once in a frame is enough.
function layOutOncePerFrame(root) {
  if (!(root?.invalidate_layout && root.compute_layout)) return
  const [invalidate, compute] = [root.invalidate_layout, root.compute_layout].map((method) => method.bind(root))
  let due, isRunning = false
  const run = () => {
    const method = due
    due = undefined
    isRunning = true
    try {
      method()
    } finally {
      isRunning = false
    }
  }
  const ask = (method) => {
    if (isRunning || document.hidden) return method()  // a hidden tab has no frames
    if (!due) requestAnimationFrame(run)
    if (due !== invalidate) due = method  // which computes too
  }
  root.invalidate_layout = () => ask(invalidate)
  root.compute_layout = () => ask(compute)
}

// A widget writes each new state back to its model, a little later. If the server has changed it again by then, that
// undoes the change, on the server too. So a state that came from the server is not written, unless the visitor has acted.
let fromServer = new WeakMap()
const guarded = new WeakSet()

function dropEchoes(data) {
  if (guarded.has(data)) return
  guarded.add(data)
  const set = data.setv.bind(data)
  data.setv = (changes, options) => {
    const entries = Object.entries(changes), told = fromServer.get(data) ?? []
    const isTold = ([name, value]) => told.some((each) => each[0] === name && each[1] === value)
    if (options?.sync === false) fromServer.set(data, [...told, ...entries].slice(-MOST_ECHOES))
    else if (entries.every(isTold)) return
    set(changes, options)
  }
}

// A widget also reads its state when it is rendered, and listens for changes only some time later. So each listener for
// a state is called once as it is added.
function keepWidgetsInStep(models) {
  const widget = [...models].find((each) => each.type.endsWith("ReactComponent"))
  const widgets = widget && Object.getPrototypeOf(widget), watch = widgets?.watch
  if (!watch) return  // this is Panel's private part, and another version may not have it
  widgets.watch = function (view, name, listener, isForState) {
    watch.call(this, view, name, listener, isForState)
    if (isForState !== true) return
    dropEchoes(this.data)
    listener()
  }
  for (const each of models) if (each.watch === widgets.watch) dropEchoes(each.data)
  for (const act of ["pointerdown", "click", "keydown", "input"]) {
    window.addEventListener(act, () => { fromServer = new WeakMap() }, {capture: true})
  }
}

export function render({model, view}) {
  keepWidgetsInStep(view.model.document.all_models)
  keepLayoutsInStep()
  layOutOncePerFrame(view.root)
  keepHistory(model)
  addSkipLink()
  model.on(["equation", "query"], () => nameParts(model))  // the first query comes once the page is drawn
  const tint = () => { document.documentElement.style.colorScheme = model.dark ? "dark" : "light" }
  model.on("dark", tint)
  tint()
  model.on("msg:custom", download)
  document.addEventListener("click", copyLinkIfAsked, {capture: true})

  view.model.document.on_event("connection_lost", warnOfLostServer)
  return mainHeading(model.is_embedded)
}
