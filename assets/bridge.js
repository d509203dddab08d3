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

// A slider's number box ignores a second Enter unless it has lost the focus in between.
function refocusAfterEnter(event) {
  const [box] = event.composedPath()
  if (event.key === "Enter" && box.type === "text" && box.getRootNode().querySelector(".MuiSlider-root")) {
    setTimeout(() => { box.blur(); setTimeout(() => box.select() || box.focus()) })
  }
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

  document.addEventListener("keydown", refocusAfterEnter)
  view.model.document.on_event("connection_lost", warnOfLostServer)
  // On a phone the sidebar would cover the plots.
  const page = view.model.document.roots().find((root) => root.data?.sidebar_open)
  if (page && window.innerWidth < 900) page.data.sidebar_open = false
}
