// A link's secret follows the #, which the browser sends to nobody. This posts it, and takes it out of the address.

const form = document.querySelector("#secret");

function post() {
  form.secret.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  form.submit();
}

// After a link that was spent, the next one differs only after the #, and so loads no page.
if (form.hidden) window.addEventListener("hashchange", () => location.hash !== "#main" && post());
else post();
