// A link's secret follows the #, which the browser sends to nobody. This posts it, and takes it out of the address.

const form = document.querySelector("#secret");
form.secret.value = location.hash.slice(1);
history.replaceState(null, "", location.pathname);
form.submit();
