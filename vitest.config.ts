import { defineConfig } from 'vitest/config';

export default defineConfig({
  plugins: [
    {
      // Node starts a worker by itself, and cannot read TypeScript, so a worker's module comes from the build.
      name: 'workers-from-the-build',
      transform: (code, file) =>
        code.includes('new Worker(new URL(') && !file.includes('node_modules')
          ? code.replace('import.meta.url', JSON.stringify(`file://${file.replace(import.meta.dirname, '$&/dist')}`))
          : undefined,
    },
  ],
  test: { include: ['test/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 120_000, maxWorkers: 3 },
});
