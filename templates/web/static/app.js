// Every page works without this file. It only adds the phone menu and small conveniences.
document.querySelector("button.menu")?.addEventListener("click", ({ currentTarget: button }) => {
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
});

const firstError = document.querySelector("[aria-invalid]");
firstError?.closest("details")?.setAttribute("open", "");
firstError?.focus();

// A printed fee shows its working.
addEventListener("beforeprint", () => {
  document.querySelectorAll("details.fee").forEach((fee) => (fee.open = true));
});
