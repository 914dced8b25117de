// The page starts its own scenario: code that the driver evaluates would be exempt from the page's policy.
const [file, name, argument] = JSON.parse(new URL(location.href).searchParams.get('scenario'));
globalThis.outcome = import(`./${file}.js`).then((scenarios) => scenarios[name](argument));
