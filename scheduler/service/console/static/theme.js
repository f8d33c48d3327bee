// Not a module: it must run before the first paint, or red light would begin with a flash.
{
  const light = document.documentElement.classList;
  try {
    light.toggle("red", localStorage.getItem("dawdle.red") === "true");
  } catch {} // storage may be forbidden

  addEventListener("DOMContentLoaded", () => {
    const button = document.getElementById("red");
    button.setAttribute("aria-pressed", light.contains("red"));
    button.onclick = () => {
      button.setAttribute("aria-pressed", light.toggle("red"));
      try {
        localStorage.setItem("dawdle.red", light.contains("red"));
      } catch {}
    };
  });
}
