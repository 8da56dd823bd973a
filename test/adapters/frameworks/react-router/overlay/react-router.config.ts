export default { prerender: ['/about'] }
