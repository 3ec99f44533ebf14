// Show the frame that the slider points at. resched.plots.eps_figure has drawn them all.
document.addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll(".eps-figure")) {
    const slider = figure.querySelector("input");
    const frames = [...figure.querySelectorAll(".eps-frame")];

    slider.addEventListener("input", () => {
      const chosen = frames[slider.valueAsNumber];
      for (const frame of frames) frame.hidden = frame !== chosen;
      slider.setAttribute("aria-valuetext", chosen.dataset.eps);
      figure.querySelector(".eps-value").textContent = `ε = ${chosen.dataset.eps}`;
      figure.querySelector(".eps-readout").textContent = chosen.dataset.readout;
    });
    slider.disabled = false;
  }
});
