import { createRootRoute, Scripts } from '@tanstack/react-router'

export const Route = createRootRoute({
  notFoundComponent: () => <h1>There is no such page.</h1>,
  shellComponent: ({ children }) => (
    <html lang="en">
      <head>
        <meta charSet="utf-8" />
        <meta name="viewport" content="width=device-width" />
        <title>hakkefuin with TanStack Start</title>
        <link rel="icon" href="data:," />
      </head>
      <body>
        {children}
        <Scripts />
      </body>
    </html>
  ),
})
