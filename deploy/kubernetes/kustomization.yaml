# Needs a Secret called sparcs, made from the file that deploy/new-secrets writes.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sparcs

resources:
  - namespace.yaml
  - api.yaml
  - worker.yaml
  - postgres.yaml
  - redis.yaml
  - network.yaml

labels:
  - pairs:
      app.kubernetes.io/name: sparcs
    includeSelectors: true

# Set newName to where you pushed the image. The API and the workers must be of one release.
images:
  - name: sparcs
    newName: registry.example.com/sparcs
    newTag: 1.1.0
