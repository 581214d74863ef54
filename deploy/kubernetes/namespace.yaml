apiVersion: v1
kind: Namespace
metadata:
  name: sparcs
  labels:
    pod-security.kubernetes.io/enforce: restricted
