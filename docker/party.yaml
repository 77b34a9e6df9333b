# One organisation's party on its own machine. Copy this file to compose.yaml in a folder of your
# own, and follow docs/docker.md. Settings go in .env beside it.

services:
  party:
    image: ${FEDKCORE_IMAGE:-fedkcore}
    pull_policy: never
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # The link port and no other. The operator API stays on the container's own loopback.
    ports: ["${FEDKCORE_PUBLISH:-7460}:7460"]
    volumes:
      - home:/var/lib/fedkcore
      - ./files:/files:ro,z
    # So that commands name cards and tables as they are named in ./files.
    working_dir: /files
    # Room for a temporary copy of the largest input. It takes memory only while in use.
    shm_size: 512m
    logging:
      driver: json-file
      options: {max-size: 10m, max-file: "3"}

volumes:
  # External, so that `down -v` cannot delete the party's key.
  home:
    external: true
    name: ${FEDKCORE_VOLUME:-fedkcore-home}
