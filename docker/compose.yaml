# A demo federation: ten people, each one vertex in a container of its own. In this folder:
#
#   docker compose up -d
#   docker compose exec alice fedkcore query
#   docker compose down -v

x-confined: &confined
  image: ${FEDKCORE_IMAGE:-fedkcore}
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-party: &party
  <<: *confined
  networks: [links]
  depends_on:
    setup: {condition: service_completed_successfully}

services:
  # Makes the keys and the homes, once, and exits. Only this service builds the shared image.
  setup:
    <<: *confined
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        BASE: ${FEDKCORE_BASE:-python:3.11-slim}
    command: [python, -m, fedkcore.containers.setup, /volumes, --demo]
    # Root, to hand the new volumes to the image's user.
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    network_mode: none
    healthcheck: {disable: true}
    tmpfs: [/tmp]
    volumes:
      - alice:/volumes/alice
      - bob:/volumes/bob
      - carol:/volumes/carol
      - dave:/volumes/dave
      - erin:/volumes/erin
      - frank:/volumes/frank
      - grace:/volumes/grace
      - heidi:/volumes/heidi
      - ivan:/volumes/ivan
      - judy:/volumes/judy

  alice: {<<: *party, volumes: ["alice:/var/lib/fedkcore"]}
  bob: {<<: *party, volumes: ["bob:/var/lib/fedkcore"]}
  carol: {<<: *party, volumes: ["carol:/var/lib/fedkcore"]}
  dave: {<<: *party, volumes: ["dave:/var/lib/fedkcore"]}
  erin: {<<: *party, volumes: ["erin:/var/lib/fedkcore"]}
  frank: {<<: *party, volumes: ["frank:/var/lib/fedkcore"]}
  grace: {<<: *party, volumes: ["grace:/var/lib/fedkcore"]}
  heidi: {<<: *party, volumes: ["heidi:/var/lib/fedkcore"]}
  ivan: {<<: *party, volumes: ["ivan:/var/lib/fedkcore"]}
  judy: {<<: *party, volumes: ["judy:/var/lib/fedkcore"]}

networks:
  links: {internal: true}

volumes:
  alice: {}
  bob: {}
  carol: {}
  dave: {}
  erin: {}
  frank: {}
  grace: {}
  heidi: {}
  ivan: {}
  judy: {}
