// React Router prefers this file to routes.ts.
import { route } from '@react-router/dev/routes'
import routes from './routes.ts'

export default [
  ...routes,
  route('about', 'routes/about.tsx'),
  route('slip', 'routes/slip.tsx'),
  route('me', 'routes/me.ts'),
  route('update/:then', 'routes/update.ts'),
  route('update-page/:then', 'routes/update-page.tsx'),
  route('update-early', 'routes/update-early.ts'),
  route('deferred', 'routes/deferred.tsx'),
]
