// What only the browser can do: the address bar, downloads, fetching Plotly, and noticing a lost server.

function download({name, content}) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0))
  const link = Object.assign(document.createElement("a"), {download: name, href: URL.createObjectURL(new Blob([bytes]))})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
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

// Left alone, a slider's box takes an empty text for a value, drops a bad one in silence, and ignores a second Enter.
const guarded = new WeakSet()

function guardNumberBox(event) {
  const [box] = event.composedPath()
  const slider = box.type === "text" && box.getRootNode().querySelector(".MuiSlider-root input")
  if (!slider) return
  const fine = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(box.value)
  box.setCustomValidity(fine ? "" : `“${box.value}” is not a number. Write one with a point, such as 1.5.`)
  if (guarded.has(box)) return
  guarded.add(box)
  box.addEventListener("keydown", (press) => {
    if (press.key !== "Enter") return
    if (!box.reportValidity()) return press.stopPropagation()
    setTimeout(() => { box.blur(); setTimeout(() => box.select() || box.focus()) })
  })
  box.addEventListener("focusout", () => {
    if (box.validity.valid) return
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(box, slider.ariaValueNow)
    box.dispatchEvent(new Event("input", {bubbles: true, composed: true}))
  })
}

export function render({model, view}) {
  // Browsers limit how often the address may change, and Back should not replay every slider step.
  let timer
  model.on("query", () => {
    clearTimeout(timer)
    timer = setTimeout(() => history.replaceState(null, "", location.pathname + model.query), 150)
  })
  model.on("msg:custom", download)

  const fetchPlotly = () => {
    if (model.plotly_source && !model.plotly_ready) {
      const onload = () => { model.plotly_ready = true }
      document.head.append(Object.assign(document.createElement("script"), {src: model.plotly_source, onload}))
    }
  }
  model.on("plotly_source", fetchPlotly)
  fetchPlotly()

  document.addEventListener("input", guardNumberBox)
  view.model.document.on_event("connection_lost", warnOfLostServer)
  // On a phone the sidebar would cover the plots.
  const page = view.model.document.roots().find((root) => root.data?.sidebar_open)
  if (page && window.innerWidth < 900) page.data.sidebar_open = false
}
